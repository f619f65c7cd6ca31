import { setTimeout as sleep } from "node:timers/promises";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Queryable } from "../../catalog/connection.js";
import type { ExecutionFilter, StoredExecution } from "../../catalog/executions.js";
import { interruptibly } from "../../tools/system/interrupt.js";
import { connectionFor } from "../environment.js";
import { wholeNumber } from "../options.js";
import { print, printData, printJson, report } from "../terminal/output.js";
import { paintExecution } from "../terminal/paint.js";

const UNIT_MS = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const POLL_MS = 500;
/** Replicas commit their batches out of order, so each look goes back over this many before it. */
const OVERLAP_POLLS = 4;

type LogsOptions = Omit<ExecutionFilter, "name"> & { follow?: true; json?: true };

function ago(text: string): Date {
  const [, count, unit] = /^(\d{1,6})([smhd])$/.exec(text) ?? [];
  if (!unit) throw new InvalidArgumentError("Give a time such as 30s, 15m, 2h or 7d.");
  return new Date(Date.now() - Number(count) * UNIT_MS[unit as keyof typeof UNIT_MS]);
}

async function* following(
  db: Queryable,
  filter: ExecutionFilter,
  after: number,
  signal: AbortSignal,
): AsyncGenerator<StoredExecution> {
  const { readExecutions } = await import("../../catalog/executions.js");
  const marks = [after];
  const shown = new Set<number>();
  for (;;) {
    await sleep(POLL_MS, undefined, { signal });
    const [oldest = after] = marks;
    let reached = oldest;
    for (let more = true; more;) {
      const page = await readExecutions(db, { ...filter, after: reached, limit: 500 });
      yield* page.filter(({ number }) => !shown.has(number));
      for (const { number } of page) shown.add((reached = number));
      more = page.length > 0;
    }
    if (marks.push(reached) > OVERLAP_POLLS) marks.shift();
    for (const number of shown) if (number <= oldest) shown.delete(number);
  }
}

async function showLogs(name: string | undefined, options: LogsOptions): Promise<void> {
  const { withConnection } = await import("../../catalog/connection.js");
  const { readExecutions } = await import("../../catalog/executions.js");
  const { executionLines } = await import("../../runtime/logic/execution-text.js");
  const { follow, json, ...rest } = options;
  const filter = { ...rest, name };
  const show = (one: StoredExecution): void => {
    if (json) printData(JSON.stringify(one));
    else print(executionLines(one).join("\n"), paintExecution);
  };
  await withConnection(connectionFor(".").databaseUrl, async (db) => {
    const latest = await readExecutions(db, filter);
    if (json && !follow) printJson(latest);
    else latest.forEach(show);
    if (!follow && !json && latest.length === 0) report("No execution matches.");
    if (!follow) return;
    await interruptibly(async (signal) => {
      for await (const one of following(db, filter, latest.at(-1)?.number ?? 0, signal)) show(one);
    });
  });
}

export function addLogsCommand(program: Command): void {
  program
    .command("logs")
    .summary("show what resolvers, executors and workflow jobs did")
    .description("show the output, error and duration of resolvers, executors and workflow jobs")
    .argument("[name]", "only the resolver, executor or job of this name")
    .addOption(
      new Option("--kind <kind>", "only those of this kind").choices([
        "resolver",
        "executor",
        "workflow",
      ]),
    )
    .option("--id <id>", "one execution, or those of one delivery or workflow run")
    .option("--failed", "only those that failed")
    .option("--since <time>", "only those of the last 15m, 2h, 7d and so on", ago)
    .option("--limit <n>", "the most to list", wholeNumber(1, 100_000), 50)
    .option("-f, --follow", "go on showing them as they end")
    .option("--app <name>", "only those of this app")
    .option("--json", "print the executions as JSON; with --follow, as JSON Lines")
    .action(showLogs);
}

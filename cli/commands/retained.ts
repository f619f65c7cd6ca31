import fs from "node:fs";
import { type Command, Option } from "commander";
import type { Queryable } from "../../catalog/connection.js";
import { SelvageError } from "../../model/errors.js";
import type { SizedRetained } from "../../provider/retained/sizes.js";
import { connectionFor } from "../environment.js";
import { jsonOption, yesOption } from "../options.js";
import { confirm } from "../terminal/confirm.js";
import { print, printData, printJson, printResult, report } from "../terminal/output.js";

const NOTHING = "Nothing is retained.";
const UNITS = ["B", "kB", "MB", "GB", "TB"];

async function withDatabase<Result>(work: (db: Queryable) => Promise<Result>): Promise<Result> {
  const { withConnection } = await import("../../catalog/connection.js");
  return withConnection(connectionFor(".").databaseUrl, work);
}

function sizeText({ rows, bytes }: SizedRetained): string {
  if (rows === null || bytes === null) return "size unknown";
  const power = Math.floor(Math.log2(Math.max(bytes, 1)) / 10);
  return `${rows} ${rows === 1 ? "row" : "rows"}, ${Math.round(bytes / 1024 ** power)} ${UNITS[power] ?? "PB"}`;
}

function listText(items: SizedRetained[]): string {
  const width = Math.max(...items.map(({ name }) => name.length));
  const lines = items.map((item) => {
    const staged = item.stagedBy ? `, staged by ${item.stagedBy}` : "";
    return `${item.name.padEnd(width)}  ${item.kind}, ${sizeText(item)}${staged}`;
  });
  return lines.join("\n");
}

async function showRetained({ json }: { json?: true }): Promise<void> {
  const { listRetained } = await import("../../provider/retained/list.js");
  const { withSizes } = await import("../../provider/retained/sizes.js");
  const items = await withDatabase(async (db) => withSizes(db, await listRetained(db)));
  if (json) printJson(items);
  else if (items.length === 0) report(NOTHING);
  else print(listText(items));
}

async function restore(name: string, { cue, ts }: { cue?: true; ts?: true }): Promise<void> {
  const { restoration } = await import("../../provider/retained/restore.js");
  const inCue = cue ?? (!ts && fs.readdirSync(".").some((file) => file.endsWith(".cue")));
  printData(await withDatabase((db) => restoration(db, name, inCue)));
}

async function purgeNamed(
  names: string[],
  { all, yes, json }: { all?: true; yes?: true; json?: true },
): Promise<void> {
  if (Boolean(all) === names.length > 0) {
    throw new SelvageError("PURGE_UNCLEAR", "Either name what to purge, or pass --all.");
  }
  const { describeDatabase } = await import("../../catalog/connection.js");
  const { planPurge, purge } = await import("../../provider/retained/purge.js");
  const { withSizes } = await import("../../provider/retained/sizes.js");
  const items = await withDatabase(async (db) =>
    withSizes(db, await planPurge(db, all ? undefined : names)),
  );
  if (items.length === 0) {
    report("There is nothing to purge.");
    if (json) printJson({ purged: [] });
    return;
  }
  (json ? report : print)(listText(items));
  const database = describeDatabase(connectionFor(".").databaseUrl);
  if (!yes) await confirm(`Delete this from ${database} for good?`, "Nothing was deleted");
  // By name, so that nothing goes that was retained after the list was shown.
  const shown = items.map(({ name }) => name);
  const purged = await withDatabase((db) => purge(db, shown, report));
  const gone = purged.map(({ name }) => name);
  printResult({ json }, { purged: gone }, `Purged ${gone.join(", ")}.`);
}

export function addRetainedCommands(program: Command): void {
  program
    .command("retained")
    .description("list the data that is kept but no longer served")
    .addOption(jsonOption("the list"))
    .action(showRetained);
  program
    .command("restore")
    .description("show the declaration that serves retained data again")
    .argument("<name>", "a retained type or field, as TYPE or TYPE.FIELD")
    .option("--cue", "write CUE (the default in a folder with .cue files)")
    .addOption(new Option("--ts", "write TypeScript (the default elsewhere)").conflicts("cue"))
    .action(restore);
  program
    .command("purge")
    .description("delete retained data for good")
    .argument("[names...]", "a retained type or field, as TYPE or TYPE.FIELD")
    .option("--all", "everything that is retained")
    .addOption(yesOption())
    .addOption(jsonOption("what was deleted"))
    .action(purgeNamed);
}

// `npm run bench` prints the whole table, and `npm run bench -- NAME…` the named parts.
import os from "node:os";
import { Argument, Command, InvalidArgumentError } from "commander";
import type { Bench } from "./harness/part.js";
import { type Comparison, formatTable } from "./harness/table.js";
import { PARTS } from "./parts.js";
import { withPostgres } from "./postgres.js";

function parseRows(text: string): number {
  if (/^[1-9]\d{3,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number from 1000 to 999999999.");
}

function parseTypes(text: string): number {
  if (/^[1-9]\d{1,3}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number from 10 to 9999.");
}

function parseMinutes(text: string): number {
  if (Number(text) > 0 && Number(text) <= 10_000) return Number(text);
  throw new InvalidArgumentError("It must be a number above 0, and at most 10000.");
}

async function run(names: string[], options: Omit<Bench, "postgres" | "folder">): Promise<void> {
  const memory = (os.totalmem() / 2 ** 30).toFixed(0);
  console.log(
    `${os.availableParallelism()} cores (${os.cpus()[0]?.model ?? "unknown"}), ${memory} GB, Node.js ${process.version}`,
  );
  const table: Comparison[] = [];
  for (const part of PARTS) {
    if (names.length > 0 ? !names.includes(part.name) : part.onlyWhenNamed) continue;
    console.error(`\n${part.name}: ${part.description}`);
    try {
      table.push(
        ...(await withPostgres((postgres, folder) => part.run({ ...options, postgres, folder }))),
      );
    } catch (error) {
      // The other parts' figures are still worth having.
      console.error(error);
      process.exitCode = 1;
    }
  }
  if (table.length > 0) console.log(`\n${formatTable(table)}`);
}

const listed = PARTS.map(
  ({ name, description, onlyWhenNamed }) =>
    `  ${name.padEnd(12)}${description}${onlyWhenNamed ? " (only when named)" : ""}`,
);
await new Command("npm run bench --")
  .addArgument(new Argument("[parts...]").choices(PARTS.map(({ name }) => name)))
  .option("--quick", "small data and short rounds, to see that the benchmark works", false)
  .option("--rows <count>", "the size of a part's table or file", parseRows)
  .option("--types <count>", "the number of types in a tooling part's app", parseTypes)
  .option("--minutes <count>", "the length of the soak", parseMinutes, 10)
  .addHelpText("after", `\nParts:\n${listed.join("\n")}`)
  .action(run)
  .parseAsync();

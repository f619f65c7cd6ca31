// `npm run bench -- online|transfer [--rows N]`
import { Command, InvalidArgumentError } from "commander";
import { benchOnline } from "./online.js";
import { benchTransfer } from "./transfer.js";

function parseRows(text: string): number {
  if (/^[1-9]\d{3,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number from 1000 to 999999999.");
}

const program = new Command("npm run bench --");
program
  .command("online")
  .description("change a table under steady writes, with Selvage and with plain DDL")
  .option("--rows <count>", "the size of the table", parseRows, 1_000_000)
  .action(async ({ rows }: { rows: number }) => {
    process.exitCode = (await benchOnline(rows)) ? 0 : 1;
  });
program
  .command("transfer")
  .description("import and export a CSV file, with Selvage and with COPY")
  .option("--rows <count>", "the size of the file", parseRows, 1_000_000)
  .action(async ({ rows }: { rows: number }) => {
    process.exitCode = (await benchTransfer(rows)) ? 0 : 1;
  });
await program.parseAsync();

import { type Command, InvalidArgumentError, Option } from "commander";
import { SelvageError } from "../../model/errors.js";
import { counted, printable } from "../../model/wording.js";
import {
  type BadRow,
  DATE_ORDERS,
  DECIMAL_MARKS,
  FORMATS,
  type ImportOptions,
  type ImportReport,
  shown,
  UnreadableFile,
} from "../../runtime/transfer/options.js";
import { interruptibly } from "../../tools/system/interrupt.js";
import { acting, type ActingOptions, withActingOptions } from "../acting.js";
import { repeated, wholeNumber } from "../options.js";
import { print, printData } from "../terminal/output.js";
import { Progress } from "../terminal/progress.js";
import { formatOfName, STANDARD_STREAM, withInput } from "../transfer-files.js";

type Flags = ImportOptions & ActingOptions & { null?: string[]; json?: true };

function mapping(text: string, earlier?: Map<string, string>): Map<string, string> {
  const at = text.lastIndexOf("=");
  if (at < 1) throw new InvalidArgumentError('Write it as "HEADER=FIELD".');
  return new Map(earlier).set(text.slice(0, at).trim(), text.slice(at + 1).trim());
}

function summaryOf(report: ImportReport, { dryRun, skipBadRows }: Flags): string {
  const { rows, bad, committed, drewSerials } = report;
  const changes = `${report.created.toLocaleString("en")} created, ${report.updated.toLocaleString("en")} updated`;
  const skipped = bad > 0 ? `, ${counted(bad, "bad row")} left out` : "";
  if (committed) return `${changes}${skipped}.`;
  if (dryRun && (bad === 0 || skipBadRows))
    return `Dry run: ${changes}${skipped}. Nothing was kept.`;
  const gap = drewSerials ? " The serial numbers that it drew are used up." : "";
  return `Nothing was imported: ${counted(bad, "bad row")} of ${rows.toLocaleString("en")}. Mend the file, or pass --skip-bad-rows to keep the good rows.${gap}`;
}

async function importFile(
  typeName: string,
  file: string,
  flags: Flags,
  signal: AbortSignal,
): Promise<void> {
  const { chooseType } = await import("../../runtime/transfer/choose.js");
  const { importRows } = await import("../../runtime/transfer/import.js");
  const name = file === STANDARD_STREAM ? "stdin" : file;
  const progress = new Progress();
  const printLine = (value: object): void => printData(JSON.stringify(value));
  const sayBadRow = ({ line, faults }: BadRow): void => {
    for (const { column, message } of faults) {
      const place = column === undefined ? "" : ` column ${shown(column)}:`;
      progress.say(`${name}:${line}:${place} ${message}`);
    }
  };
  const options: ImportOptions = {
    ...flags,
    format: flags.format ?? formatOfName(file),
    nulls: flags.null,
    signal,
    onBadRow: flags.json ? printLine : sayBadRow,
    onNote: (note) => progress.say(`note: ${note}`),
    onProgress: (rows, total) =>
      progress.show(
        total === undefined
          ? `Looking through ${counted(rows, "row")}`
          : `${rows.toLocaleString("en")} of ${counted(total, "row")}`,
      ),
  };
  try {
    const report = await acting(".", flags, (invocation) => {
      const type = chooseType(invocation.revision.manifest, typeName);
      return withInput(file, signal, (source) => importRows(invocation, type, source, options));
    }).finally(() => progress.clear());
    const failed = report.bad > 0 && !flags.skipBadRows;
    if (flags.json) printLine(report);
    else if (failed) progress.say(summaryOf(report, flags));
    else print(summaryOf(report, flags));
    if (failed) process.exitCode = 1;
  } catch (error) {
    if (signal.aborted) {
      progress.say("Interrupted. Nothing was imported.");
      process.exitCode = 130;
    }
    if (!(error instanceof UnreadableFile)) throw error;
    const place = error.line === undefined ? name : `${name}:${error.line}`;
    throw new SelvageError(error.code, printable(`${place}: ${error.message}`), { cause: error });
  }
}

export function addImportCommand(program: Command): void {
  const choice = (flag: string, description: string, choices: readonly string[]): Option =>
    new Option(flag, description).choices(choices);
  withActingOptions(
    program
      .command("import")
      .description("create or update records from a CSV, JSON or JSON Lines file")
      .argument("<type>", "the records' type")
      .argument("<file>", "the file, or - for standard input"),
  )
    .option("--upsert <key>", "update the records that match on this unique key, such as id or sku")
    .option("--dry-run", "report what would happen, and keep nothing")
    .option("--skip-bad-rows", "keep the good rows, rather than all or none")
    .option("--map <header=field>", "read a column as this field; may be repeated", mapping)
    .option("--ignore <header>", "leave a column out; may be repeated", repeated)
    .addOption(
      choice("--format <name>", "the format (default: from the file's name or content)", FORMATS),
    )
    .option("--encoding <name>", "the file's encoding, such as windows-1252 or shift_jis")
    .option("--delimiter <character>", 'what is between cells, or "tab"', (text) =>
      /^(tab|\\t)$/.test(text) ? "\t" : text,
    )
    .addOption(choice("--decimal <mark>", "what comes before a number's fraction", DECIMAL_MARKS))
    .addOption(choice("--date-order <order>", "the order of dates such as 03/04/2026", DATE_ORDERS))
    .option(
      "--years-from <year>",
      "the first year that two digits can mean",
      wholeNumber(1000, 9900),
    )
    .option("--time-zone <name>", "the zone of times without an offset, such as Europe/Paris")
    .option("--null <text>", "a text that stands for no value; may be repeated", repeated)
    .option("--keep-spaces", "keep the spaces around unquoted text")
    .option("--allow-exponents", "take 1.2E+11 at its word")
    .option("--json", "print each bad row, and then the counts, as JSON Lines")
    .action((type: string, file: string, flags: Flags) =>
      interruptibly((signal) => importFile(type, file, flags, signal)),
    );
}

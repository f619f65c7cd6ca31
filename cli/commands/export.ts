import { type Command, Option } from "commander";
import { errorCode } from "../../model/errors.js";
import { counted } from "../../model/wording.js";
import { type Format, FORMATS } from "../../runtime/transfer/options.js";
import { interruptibly } from "../../tools/system/interrupt.js";
import { acting, type ActingOptions, withActingOptions } from "../acting.js";
import { Progress } from "../terminal/progress.js";
import { formatOfName, STANDARD_STREAM, withOutput } from "../transfer-files.js";

interface Flags extends ActingOptions {
  output: string;
  format?: Format;
  bom?: true;
}

async function exportType(typeName: string, flags: Flags, signal: AbortSignal): Promise<void> {
  const { chooseType } = await import("../../runtime/transfer/choose.js");
  const { exportRows } = await import("../../runtime/transfer/export.js");
  const { output, bom, format = formatOfName(output) ?? "csv" } = flags;
  const progress = new Progress();
  const onProgress = (rows: number): void => progress.show(counted(rows, "record"));
  try {
    const count = await acting(".", flags, (invocation) => {
      const type = chooseType(invocation.revision.manifest, typeName);
      return withOutput(output, (send) =>
        exportRows(invocation, type, send, { format, bom, signal, onProgress }),
      );
    });
    progress.say(`Exported ${counted(count, "record")}.`);
  } catch (error) {
    progress.clear();
    if (signal.aborted) process.exitCode = 130;
    // A reader such as `head` may stop early, which is no failure.
    if (errorCode(error) !== "EPIPE") throw error;
  }
}

export function addExportCommand(program: Command): void {
  withActingOptions(
    program
      .command("export")
      .description("write a type's records as CSV, JSON or JSON Lines")
      .argument("<type>", "the records' type"),
  )
    .option("-o, --output <file>", "where to write; - is standard output", STANDARD_STREAM)
    .addOption(
      new Option("--format <name>", "the format (default: from the file's name, else csv)").choices(
        FORMATS,
      ),
    )
    .option("--bom", "start with a byte-order mark, by which Excel knows UTF-8")
    .action((type: string, flags: Flags) =>
      interruptibly((signal) => exportType(type, flags, signal)),
    );
}

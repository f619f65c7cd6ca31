import path from "node:path";
import type { Command } from "commander";
import { formatDiagnostic, messageOf } from "../../model/errors.js";
import { interruptibly } from "../../tools/system/interrupt.js";
import type { GenerateOptions } from "../generators/index.js";
import { dirArgument, jsonOption } from "../options.js";
import { print, printJson, report } from "../terminal/output.js";

type Flags = GenerateOptions & { watch?: true; json?: true };

/** Gives the files that the app was loaded from. */
async function generateOnce(directory: string, options: Flags): Promise<string[]> {
  const { generate } = await import("../generators/index.js");
  const { changed, warnings, sources } = await generate(directory, options);
  for (const warning of warnings) report(formatDiagnostic(warning));
  const written = changed.map((file) => path.relative(".", file));
  if (options.json) printJson({ written });
  else for (const file of written) print(`Wrote ${file}`);
  if (changed.length === 0) report("The generated files are up to date.");
  return sources;
}

function keepGenerating(directory: string, options: Flags): Promise<void> {
  return interruptibly(async (signal) => {
    const { onEverySave } = await import("../local/watch.js");
    const folder = directory.endsWith(".ts") ? path.dirname(directory) : directory;
    await onEverySave(folder, signal, (alsoWatch) =>
      generateOnce(directory, options).then(alsoWatch, (error: unknown) =>
        report(messageOf(error)),
      ),
    );
  });
}

export function addGenerateCommand(program: Command): void {
  program
    .command("generate")
    .description("write Kysely types, enum constants and other generated code")
    .addArgument(dirArgument())
    .option("--watch", "write them again after every save")
    .option("--kysely-type <file>", "also write the Kysely types here")
    .option("--enum-constants <file>", "also write the enum constants here")
    .option("--force", "replace code that Selvage did not write; never seed data")
    .addOption(jsonOption("the files that changed").conflicts("watch"))
    .action(async (directory: string, options: Flags) => {
      await (options.watch ? keepGenerating : generateOnce)(directory, options);
    });
}

import path from "node:path";
import type { Command } from "commander";
import { formatDiagnostic, messageOf } from "../../model/errors.js";
import { interruptibly } from "../../tools/system/interrupt.js";
import type { GenerateOptions } from "../generators/index.js";
import { report } from "../local/output.js";

/** Gives the files that the app was loaded from. */
async function generateOnce(directory: string, options: GenerateOptions): Promise<string[]> {
  const { generate } = await import("../generators/index.js");
  const { changed, warnings, sources } = await generate(directory, options);
  for (const warning of warnings) report(formatDiagnostic(warning));
  for (const file of changed) console.log(`Wrote ${path.relative(".", file)}`);
  if (changed.length === 0) report("The generated files are up to date.");
  return sources;
}

function keepGenerating(directory: string, options: GenerateOptions): Promise<void> {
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
    .description("write Kysely types, enum constants and the config's other generated files")
    .argument("[dir]", "the app's folder", ".")
    .option("--watch", "write them again after every save")
    .option("--kysely-type <file>", "also write the Kysely types here")
    .option("--enum-constants <file>", "also write the enum constants here")
    .option("--force", "replace code that Selvage did not write; never seed data")
    .action(async (directory: string, options: GenerateOptions & { watch?: true }) => {
      await (options.watch ? keepGenerating : generateOnce)(directory, options);
    });
}

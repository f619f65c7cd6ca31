import type { Command } from "commander";
import { diagram, type DiagramOptions } from "../diagram/index.js";
import { loadAndWarn } from "../load.js";
import { dirArgument, repeated } from "../options.js";
import { printData } from "../terminal/output.js";

export function addDiagramCommand(program: Command): void {
  program
    .command("diagram")
    .description("print the app's types or flows as Mermaid, without a database")
    .addArgument(dirArgument())
    .option("--type <name>", "draw only this type; may be repeated", repeated)
    .option("--neighbours", "also draw the types that are linked to those")
    .option("--no-fields", "draw types by their names alone")
    .option("--flow <name>", "draw this flow in place of the types")
    .option("--markdown", "print a page that holds the types and every flow")
    .action(async (directory: string, options: DiagramOptions) => {
      const { manifest } = await loadAndWarn(directory);
      printData(diagram(manifest, options));
    });
}

import type { Command, HelpConfiguration } from "commander";
import { COLORS, usesColor } from "../terminal/colors.js";
import { examplesOf } from "./examples.js";
import { unknownCommand } from "./usage-error.js";

const { bold, cyan, dim } = COLORS;

/** Commander takes the colours out again for a stream that has none. */
const STYLE: HelpConfiguration = {
  styleTitle: bold,
  styleSubcommandText: cyan,
  styleOptionText: cyan,
  subcommandTerm: (command) => command.name(),
};

const MORE = '\n\n"selvage COMMAND --help" shows a command\'s options and examples.';

function examplesText(command: Command): string {
  const examples = examplesOf(command).map(
    ({ line, purpose }) => `  ${dim(`# ${purpose}`)}\n  ${line}`,
  );
  return `\n${bold("Examples:")}\n${examples.join("\n\n")}${command.parent ? "" : MORE}`;
}

function subcommand(parent: Command, name: string): Command {
  const found = parent.commands.find((command) => command.name() === name);
  if (!found) throw unknownCommand(parent, name);
  return found;
}

export function addHelp(command: Command): void {
  command
    .configureHelp(STYLE)
    .configureOutput({
      getOutHasColors: () => usesColor(process.stdout),
      getErrHasColors: () => usesColor(process.stderr),
    })
    .addHelpText("after", () => examplesText(command));
  if (command.commands.length === 0) return;
  if (command.parent) command.helpCommand("help [command]", "show a command's help");
  // Otherwise `selvage deploy --help` would show the general help, as if nothing were amiss.
  command.addHelpText("before", () => {
    const name = command.args.find((word) => word !== "help");
    if (name !== undefined && !name.startsWith("-")) subcommand(command, name);
    return "";
  });
}

/** Commander's own goes only one level down. */
export function addHelpCommand(program: Command): void {
  program
    .helpCommand(false)
    .command("help")
    .description("show a command's help")
    .argument("[command...]", "the command, and its subcommand")
    .allowUnknownOption()
    .action((words: string[]) => {
      let command = program;
      for (const word of words) {
        if (command.commands.length === 0 || word.startsWith("-")) break;
        command = subcommand(command, word);
      }
      command.outputHelp();
    });
}

import type { Command } from "commander";

/** A command line that does not parse. `code` and `message` are Commander's. */
export class UsageError extends Error {
  constructor(
    readonly command: Command,
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export function unknownCommand(parent: Command, name: string): UsageError {
  return new UsageError(parent, "commander.unknownCommand", `error: unknown command '${name}'`);
}

/** The words that run a command, from `selvage` on. */
export function pathOf(command: Command): string {
  return command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name();
}

/** Commander then prints no error and ends no process. */
export function throwUsageErrors(command: Command): void {
  command
    .showSuggestionAfterError(false)
    .configureOutput({ outputError: () => undefined })
    .exitOverride((error) => {
      const printed = error.exitCode === 0 || error.code === "commander.help";
      throw printed ? error : new UsageError(command, error.code, error.message);
    });
}

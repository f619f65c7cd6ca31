#!/usr/bin/env node
import { format } from "node:util";
import { CommanderError } from "commander";
import { LoadError, messageOf, SelvageError } from "../model/errors.js";
import { UsageError } from "./help/usage-error.js";
import { createProgram, withSubcommands } from "./program.js";
import { report } from "./terminal/output.js";

const program = createProgram();

async function describeFailure(error: unknown): Promise<string> {
  if (error instanceof UsageError) return (await import("./help/mistakes.js")).explain(error);
  if (withSubcommands(program).some((command) => command.opts().verbose)) return format(error);
  if (error instanceof LoadError) return error.message;
  const hint = error instanceof SelvageError ? "" : " (--verbose shows where)";
  return `error: ${messageOf(error)}${hint}`;
}

// A reader such as `head` may stop early, which is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

program.parseAsync().catch(async (error: unknown) => {
  // Commander has printed the help or the version.
  const printed = error instanceof CommanderError;
  process.exitCode = printed ? error.exitCode : 1;
  if (!printed) report(await describeFailure(error));
});

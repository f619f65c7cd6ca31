// For commands that work on records as a machine user, with the database and no server.
import type { Command } from "commander";
import type { Invocation } from "../runtime/logic/invocation.js";
import { connectionFor } from "./environment.js";
import { appOption } from "./options.js";
import { report } from "./terminal/output.js";

export interface ActingOptions {
  as?: string;
  app?: string;
}

export function withActingOptions(command: Command): Command {
  return command
    .option("--as <name>", 'the machine user (default: the first named "admin", else the first)')
    .addOption(appOption());
}

export async function acting<Result>(
  directory: string,
  options: ActingOptions,
  work: (invocation: Invocation) => Promise<Result>,
): Promise<Result> {
  const { openApp } = await import("../runtime/open-app.js");
  const { chooseUser } = await import("../runtime/transfer/choose.js");
  const app = await openApp({ ...connectionFor(directory), app: options.app });
  try {
    const { revision } = app;
    const { name, caller } = chooseUser(revision, options.as);
    if (options.as === undefined) {
      report(`Acting as ${name ?? "an anonymous caller, since the app has no machine user"}.`);
    }
    return await work({ revision, caller, depth: 0, origin: "" });
  } finally {
    await app.close();
  }
}

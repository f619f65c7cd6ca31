import { spawn } from "node:child_process";
import path from "node:path";
import { isatty } from "node:tty";
import { findPulumi } from "../../tools/pulumi/index.js";
import { folderAndParents } from "../../tools/system/paths.js";
import { type Ending, endingOf, exitStatus, tether } from "../../tools/system/processes.js";
import {
  findLocalSettings,
  type FoundSettings,
  isOverridden,
  LOCAL_STACK,
  localVariables,
} from "../local-settings.js";
import { report } from "../terminal/output.js";
import { LocalStack, projectFileIn, redirectingFile } from "./local-stack.js";

const RELAYED = ["SIGINT", "SIGQUIT", "SIGTERM", "SIGHUP"] as const;
/** npm repeats a signal that its whole group was sent, and to Pulumi a second one means "now". */
const REPEAT_MS = 200;

function flagValue(args: string[], long: string, short: string): string | undefined {
  for (const [index, arg] of args.entries()) {
    if (arg === "--") break;
    // A short flag may follow Pulumi's one-letter switches, as in `-ys prod`.
    const match = new RegExp(`^(?:--${long}(?:=|$)|-[defjryQ]*${short}=?)(.*)`).exec(arg);
    if (match) return match[1] === "" ? args[index + 1] : match[1];
  }
  return undefined;
}

/** The local settings, unless the command or the environment is about some other deployment. */
function applicableSettings(directory: string, args: string[]): FoundSettings | undefined {
  const settings = findLocalSettings(directory);
  if (settings === undefined || args[0] === "login" || args[0] === "logout") return undefined;
  const chosen =
    args[0] === "stack" && (args[1] === "init" || args[1] === "select")
      ? args.slice(2).find((arg) => !arg.startsWith("-"))
      : undefined;
  const stack = flagValue(args, "stack", "s") ?? chosen ?? LOCAL_STACK;
  const variables = localVariables(settings, "start");
  const elsewhere =
    stack.split("/").at(-1) !== LOCAL_STACK ||
    ["DATABASE_URL", "PULUMI_BACKEND_URL", "PULUMI_STACK"].some((name) =>
      isOverridden(name, variables),
    );
  return elsewhere ? undefined : settings;
}

/** The real environment wins, except for the passphrase: no other opens the local stack. */
function localDefaults(settings: FoundSettings): Record<string, string> {
  const isRedirected = redirectingFile(settings.directory) !== undefined;
  return Object.fromEntries(
    Object.entries(localVariables(settings, "start"))
      .filter(([name]) => name === "PULUMI_CONFIG_PASSPHRASE" || !process.env[name])
      .filter(([name]) => name.startsWith("PULUMI_") || !isRedirected),
  );
}

async function passThrough(
  command: string,
  args: string[],
  env: NodeJS.ProcessEnv,
): Promise<Ending> {
  // At a terminal, Pulumi shares our process group and hears the keyboard for itself. Elsewhere it
  // gets a group of its own, so that each signal reaches it once, whether sent to us or our group.
  const atTerminal = [0, 1, 2].some((descriptor) => isatty(descriptor));
  const lastSent = new Map<NodeJS.Signals, number>();
  const relay = (signal: NodeJS.Signals): void => {
    if (atTerminal && (signal === "SIGINT" || signal === "SIGQUIT")) return;
    if (Date.now() - (lastSent.get(signal) ?? 0) > REPEAT_MS) child.kill(signal);
    lastSent.set(signal, Date.now());
  };
  for (const signal of RELAYED) process.on(signal, relay);
  const child = spawn(command, args, { env, stdio: "inherit", detached: !atTerminal });
  if (!atTerminal) tether(child, "KILL");
  try {
    return await endingOf(child);
  } finally {
    for (const signal of RELAYED) process.off(signal, relay);
  }
}

/** Runs the Pulumi CLI, and ends this process the way that it ended. */
export async function runPulumi(args: string[]): Promise<void> {
  const cli = await findPulumi({ onProgress: report });
  const directory = path.resolve(flagValue(args, "cwd", "C") ?? ".");
  const settings = applicableSettings(directory, args);
  const project = folderAndParents(directory).find(projectFileIn);
  // `selvage dev` needs no Pulumi, so it leaves the stack to be made here.
  if (settings?.command === "dev" && settings.directory === project && args[1] !== "init") {
    await new LocalStack(cli, settings).ensure();
  }
  const env = { ...process.env, ...cli.env, ...(settings && localDefaults(settings)) };
  const ending = await passThrough(cli.command, args, env);
  process.exitCode = exitStatus(ending);
  if (ending.signal !== null) process.kill(process.pid, ending.signal);
}

import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { SelvageError } from "../../model/errors.js";
import { withLock } from "../system/lock.js";
import { cachePath, executableName, findOnPath, isExecutable } from "../system/paths.js";
import { run } from "../system/processes.js";
import { buildPulumi, launcherEnvironment } from "./build.js";
import { type InstallOptions, PULUMI_VERSION } from "./release.js";

export interface PulumiCli {
  command: string;
  /** To be laid over process.env when running the command. */
  env: Record<string, string>;
}

type Origin = "official" | "built";

function place(name: Origin | "draft" | "lock"): string {
  return cachePath("pulumi", PULUMI_VERSION, name);
}

/** Pulumi takes the home folder from the account, not from HOME, and some accounts have none. */
function homeEnvironment(): Record<string, string> {
  try {
    fs.accessSync(os.userInfo().homedir, fs.constants.W_OK);
    return {};
  } catch {
    return { PULUMI_HOME: process.env.PULUMI_HOME ?? cachePath("pulumi", "home") };
  }
}

function cli(origin: Origin): PulumiCli {
  const bin = path.join(place(origin), "bin");
  return {
    command: path.join(bin, executableName("pulumi")),
    env: {
      // Selvage's provider runs `pulumi config get` after a password has been rotated.
      PATH: [process.env.PATH, bin].filter(Boolean).join(path.delimiter),
      // The release is pinned, so Pulumi's advice on upgrading it does not apply.
      PULUMI_SKIP_UPDATE_CHECK: process.env.PULUMI_SKIP_UPDATE_CHECK ?? "true",
      ...homeEnvironment(),
      ...(origin === "built" ? launcherEnvironment() : {}),
    },
  };
}

function cached(): PulumiCli | undefined {
  return [cli("official"), cli("built")].find(({ command }) => isExecutable(command));
}

/** Fills a draft folder and renames it, so that the cache never holds half an installation. */
async function installAs(
  origin: Origin,
  fill: (folder: string) => Promise<void>,
): Promise<PulumiCli> {
  const drafts = place("draft");
  fs.rmSync(drafts, { recursive: true, force: true });
  const draft = path.join(drafts, String(process.pid));
  fs.mkdirSync(draft, { recursive: true });
  try {
    await fill(draft);
    fs.rmSync(place(origin), { recursive: true, force: true });
    fs.renameSync(draft, place(origin));
    return cli(origin);
  } finally {
    fs.rmSync(drafts, { recursive: true, force: true, maxRetries: 3 });
  }
}

async function download(folder: string, { signal, onProgress }: InstallOptions): Promise<void> {
  onProgress?.(`Downloading Pulumi ${PULUMI_VERSION}. This happens once.`);
  const script = fileURLToPath(new URL("download.js", import.meta.url));
  const { ok, lines } = await run(process.execPath, [script, folder], { signal });
  if (!ok) throw new SelvageError("PULUMI_DOWNLOAD_FAILED", lines.at(-1) ?? "no reason given");
}

async function install(options: InstallOptions): Promise<PulumiCli> {
  let obstacle = "SELVAGE_PULUMI=build rules out the download";
  if (process.env.SELVAGE_PULUMI !== "build") {
    try {
      return await installAs("official", (folder) => download(folder, options));
    } catch (error) {
      if (!(error instanceof SelvageError)) throw error;
      obstacle = `the download failed (${error.message})`;
      options.onProgress?.(`Pulumi could not be downloaded (${error.message}).`);
    }
  }
  const go = findOnPath("go");
  if (go === undefined) {
    throw new SelvageError(
      "PULUMI_MISSING",
      `Pulumi is not on PATH, ${obstacle}, and there is no Go to build it with: install Pulumi (https://www.pulumi.com/docs/install/) or Go, then try again.`,
    );
  }
  return installAs("built", (folder) => buildPulumi(go, folder, options));
}

/** The Pulumi CLI on PATH, else the cached one. */
export function installedPulumi(): PulumiCli | undefined {
  const command = findOnPath("pulumi");
  if (command !== undefined && command !== cli("built").command)
    return { command, env: homeEnvironment() };
  return cached();
}

/** The installed Pulumi CLI, else a download, else a build with Go. */
export async function findPulumi(options: InstallOptions = {}): Promise<PulumiCli> {
  const onWait = (holder: number): void => {
    options.onProgress?.(`Waiting for process ${holder}, which is installing Pulumi.`);
  };
  return (
    installedPulumi() ??
    withLock(place("lock"), { ...options, onWait }, async () => cached() ?? install(options))
  );
}

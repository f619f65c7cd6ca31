// The programs that Selvage runs on. Nothing here downloads or builds one.
import fs from "node:fs";
import { createRequire } from "node:module";
import os from "node:os";
import path from "node:path";
import semver from "semver";
import { ASSETS_FOLDER, builtHash, goSourceHash } from "../../schemas-cue/assets.js";
import { Engine } from "../../schemas-cue/evaluator/engine.js";
import type { Request } from "../../schemas-cue/evaluator/protocol.js";
import { installedPulumi } from "../../tools/pulumi/index.js";
import { PULUMI_VERSION } from "../../tools/pulumi/release.js";
import { findOnPath, folderAndParents, PACKAGE_ROOT } from "../../tools/system/paths.js";
import { run } from "../../tools/system/processes.js";
import { failed, ok, skipped, type Verdict, warning } from "./verdict.js";

const SDK = "@pulumi/pulumi";
const PULUMI_TIMEOUT_MS = 30_000;
const INSTALL_PULUMI = "Install Pulumi: https://www.pulumi.com/docs/install/";
const NO_PROJECT = "It is not installed, and there is no Pulumi project here to need it.";

const require = createRequire(import.meta.url);
const { engines, peerDependencies } = require(path.join(PACKAGE_ROOT, "package.json")) as {
  engines: { node: string };
  peerDependencies: Record<typeof SDK, string>;
};

export function judgeNode(version = process.versions.node): Verdict {
  if (semver.satisfies(version, engines.node, { includePrerelease: true })) {
    return ok(`Node.js ${version}.`);
  }
  return failed(`Node.js ${version} is not supported.`, `Install Node.js ${engines.node}.`);
}

export async function judgeCue(isNeeded: boolean): Promise<Verdict> {
  const [sources, built] = [goSourceHash(), builtHash(ASSETS_FOLDER)];
  if (built === undefined || (sources ?? built) !== built) {
    if (sources === undefined) {
      const verdict = isNeeded ? failed : warning;
      return verdict(`The evaluator is missing from ${ASSETS_FOLDER}.`, "Install selvage again.");
    }
    const remedy = 'With Go installed, run "selvage check" on a CUE app, which builds it.';
    return warning("The evaluator has not been built in this clone.", remedy);
  }
  if (!isNeeded) return ok("The evaluator is installed.");
  // Loading the app would prove nothing, since the answer may be cached.
  const request: Request = { packages: [], entries: [], unread: [] };
  await new Engine().run(JSON.stringify(request));
  return ok("The evaluator runs.");
}

export async function judgePulumiCli(project: string | undefined): Promise<Verdict> {
  const cli = installedPulumi();
  if (!cli) {
    if (project === undefined) return skipped(NO_PROJECT);
    const builds = process.env.SELVAGE_PULUMI === "build";
    if (builds && !findOnPath("go")) {
      const message =
        "It is not installed, SELVAGE_PULUMI=build rules out a download, and there is no Go.";
      return failed(message, INSTALL_PULUMI);
    }
    const remedy = `Run "selvage pulumi version", which ${builds ? "builds" : "downloads"} it.`;
    return warning("It is not installed yet.", remedy);
  }
  // Whatever Pulumi writes as it starts goes to a folder that is thrown away.
  const home = fs.mkdtempSync(path.join(os.tmpdir(), "selvage-doctor-"));
  const env = { ...process.env, ...cli.env, PULUMI_HOME: home, PULUMI_SKIP_UPDATE_CHECK: "true" };
  const answer = await run(cli.command, ["version"], { env, timeout: PULUMI_TIMEOUT_MS }).finally(
    () => fs.rmSync(home, { recursive: true, force: true }),
  );
  const version = answer.lines.map((line) => semver.valid(line.trim())).find(Boolean);
  if (!answer.ok || !version) {
    const verdict = project === undefined ? warning : failed;
    return verdict(`${cli.command} does not tell its version.`, INSTALL_PULUMI);
  }
  const found = `Pulumi ${version}, at ${cli.command}`;
  if (semver.gte(version, PULUMI_VERSION)) return ok(`${found}.`);
  const remedy = "Upgrade it, or take it off PATH so that Selvage installs its own.";
  return warning(
    `${found}, is older than the ${PULUMI_VERSION} that Selvage is tested with.`,
    remedy,
  );
}

export function judgePulumiSdk(project: string | undefined): Verdict {
  if (project === undefined) return skipped("There is no Pulumi project here.");
  const range = peerDependencies[SDK];
  const remedy = `In ${project}, run: npm install "${SDK}@${range}"`;
  const file = folderAndParents(project)
    .map((folder) => path.join(folder, "node_modules", SDK, "package.json"))
    .find((candidate) => fs.existsSync(candidate));
  if (file === undefined) return failed(`The Pulumi project lacks ${SDK}.`, remedy);
  const { version } = require(file) as { version: string };
  if (semver.satisfies(version, range)) return ok(`${SDK} ${version}.`);
  return failed(`${SDK} is ${version}, and Selvage needs ${range}.`, remedy);
}

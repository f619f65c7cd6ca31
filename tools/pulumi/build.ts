import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { SelvageError } from "../../model/errors.js";
import { executableName, PACKAGE_ROOT } from "../system/paths.js";
import { run } from "../system/processes.js";
import { type InstallOptions, PULUMI_VERSION } from "./release.js";

const PROGRESS_INTERVAL_MS = 10_000;
const DOWNLOAD_LINE = /^go: downloading /;
const PACKAGE_LINE = /^[\w./~-]+$/;

/** The programs that come with the official CLI but not with its Go module, and our own for each. */
const PLUGINS = {
  "pulumi-language-nodejs": "language-host.js",
  "pulumi-resource-pulumi-nodejs": "provider-host.js",
};

/** The launchers in the shared cache name no clone: whoever runs Pulumi says where its hosts are. */
export function launcherEnvironment(): Record<string, string> {
  return {
    SELVAGE_PULUMI_NODE: process.execPath,
    SELVAGE_PULUMI_HOSTS: fileURLToPath(new URL("hosts", import.meta.url)),
  };
}

function writeLaunchers(bin: string): void {
  for (const [name, host] of Object.entries(PLUGINS)) {
    const script = [
      "#!/bin/sh",
      ': "${SELVAGE_PULUMI_HOSTS:?run this build of Pulumi through selvage pulumi}"',
      `exec "$SELVAGE_PULUMI_NODE" "$SELVAGE_PULUMI_HOSTS/${host}" "$@"`,
    ];
    fs.writeFileSync(path.join(bin, name), `${script.join("\n")}\n`, { mode: 0o755 });
  }
}

/** Builds the CLI into `folder`/bin. Without optimisation, it takes less than half the time. */
export async function buildPulumi(
  go: string,
  folder: string,
  { signal, onProgress }: InstallOptions,
): Promise<void> {
  onProgress?.(`Building Pulumi ${PULUMI_VERSION} with Go. This happens once and takes minutes.`);
  const bin = path.join(folder, "bin");
  const started = Date.now();
  let [modules, packages] = [0, 0];
  const ticker = setInterval(() => {
    const seconds = Math.round((Date.now() - started) / 1000);
    const done = packages > 0 ? `${packages} packages compiled` : `${modules} modules downloaded`;
    onProgress?.(`Building Pulumi: ${done} (${seconds} s)`);
  }, PROGRESS_INTERVAL_MS);
  const { ok, lines } = await run(
    go,
    [
      "build",
      "-v",
      "-buildvcs=false",
      "-gcflags=all=-N -l -dwarf=false",
      `-ldflags=-s -w -X github.com/pulumi/pulumi/sdk/v3/go/common/version.Version=v${PULUMI_VERSION}`,
      `-o=${path.join(bin, executableName("pulumi"))}`,
      "github.com/pulumi/pulumi/pkg/v3/cmd/pulumi",
    ],
    {
      cwd: path.join(PACKAGE_ROOT, "tools/pulumi/go"),
      // Go leaves its scratch files behind when interrupted, so they go beside the draft.
      env: {
        ...process.env,
        GOGC: "400",
        GOWORK: "off",
        GOOS: "",
        GOARCH: "",
        GOTMPDIR: path.dirname(folder),
      },
      signal,
      onLine(line) {
        if (DOWNLOAD_LINE.test(line)) modules++;
        else if (PACKAGE_LINE.test(line)) packages++;
      },
    },
  ).finally(() => {
    clearInterval(ticker);
  });
  if (!ok) {
    const faults = lines.filter((line) => !DOWNLOAD_LINE.test(line) && !PACKAGE_LINE.test(line));
    throw new SelvageError(
      "PULUMI_BUILD_FAILED",
      `Go could not build Pulumi: put a Pulumi CLI on PATH, or correct this and try again.\n${faults.slice(-10).join("\n")}`,
    );
  }
  writeLaunchers(bin);
  onProgress?.(`Built Pulumi ${PULUMI_VERSION}.`);
}

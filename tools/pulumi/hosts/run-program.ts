import { spawn } from "node:child_process";
import type { RunRequest } from "@pulumi/pulumi/proto/language_pb.js";
import { endingOf, exitStatus } from "../../system/processes.js";
import { findInSdk, SDK_MISSING } from "./plugin.js";

/** The SDK exits with this when it has already shown the user the error. */
const ALREADY_REPORTED = 32;

/** Splits `nodeargs` at spaces outside quotes, as a shell would. */
function splitArguments(text: string): string[] {
  const words = text.match(/(?:"(?:\\.|[^"\\])*"|'[^']*'|\\.|[^\s"'\\])+/g) ?? [];
  return words.map((word) =>
    word.replace(
      /"((?:\\.|[^"\\])*)"|'([^']*)'|\\(.)/g,
      (_all, double?: string, single?: string, escaped?: string) =>
        double?.replace(/\\(.)/g, "$1") ?? single ?? escaped ?? "",
    ),
  );
}

/** Runs a Pulumi program under the runtime options of its Pulumi.yaml. */
export async function runProgram(
  request: RunRequest,
  engine: string,
): Promise<{ error?: string; bail?: boolean }> {
  const info = request.getInfo();
  const runner = info && findInSdk(info.getProgramDirectory(), "cmd/run");
  if (!runner) return { error: SDK_MISSING };
  const { typescript = true, tsconfig, nodeargs = "" } = info.getOptions()?.toJavaScript() ?? {};
  if (typeof typescript !== "boolean") {
    return { error: "runtime.options.typescript in Pulumi.yaml must be true or false." };
  }
  if (typeof nodeargs !== "string" || (tsconfig !== undefined && typeof tsconfig !== "string")) {
    return { error: "runtime.options.nodeargs and tsconfig in Pulumi.yaml must be text." };
  }
  const flags = {
    monitor: request.getMonitorAddress(),
    engine,
    organization: request.getOrganization(),
    project: request.getProject(),
    stack: request.getStack(),
    "root-directory": info.getRootDirectory(),
    pwd: info.getProgramDirectory(),
    parallel: String(request.getParallel()),
  };
  const program = spawn(
    process.execPath,
    [
      // One word: the SDK takes a bare `--import` for a TypeScript loader of the user's own.
      `--import=${new URL("plain-errors.js", import.meta.url).href}`,
      ...splitArguments(nodeargs),
      runner,
      ...(request.getDryrun() ? ["--dry-run"] : []),
      ...Object.entries(flags).map(([name, value]) => `--${name}=${value}`),
      info.getEntryPoint() || ".",
      ...request.getArgsList(),
    ],
    {
      cwd: info.getProgramDirectory(),
      stdio: ["ignore", "inherit", "inherit"],
      env: {
        ...process.env,
        PULUMI_CONFIG: JSON.stringify(Object.fromEntries(request.getConfigMap().toArray())),
        PULUMI_CONFIG_SECRET_KEYS: JSON.stringify(request.getConfigsecretkeysList()),
        PULUMI_NODEJS_TYPESCRIPT: String(typescript),
        ...(tsconfig ? { PULUMI_NODEJS_TSCONFIG_PATH: tsconfig } : {}),
      },
    },
  );
  const status = exitStatus(await endingOf(program));
  if (status === 0) return {};
  if (status === ALREADY_REPORTED) return { bail: true };
  return { error: `The program exited with status ${status}.` };
}

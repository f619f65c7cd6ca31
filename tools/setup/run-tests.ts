import { fork } from "node:child_process";
import { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { SelvageError } from "../../model/errors.js";
import { withServer } from "../postgres/scratch-server.js";
import { interruptibly } from "../system/interrupt.js";
import { PACKAGE_ROOT } from "../system/paths.js";
import { endingOf, tether } from "../system/processes.js";
import type { Totals } from "./count-tests.js";

/** Settings of the developer's own deployments, which no test may reach. */
const PRIVATE_VARIABLE =
  /^(DATABASE_URL|SELVAGE_(URL|SECRET)|PULUMI_(BACKEND_URL|STACK|CONFIG.*))$/;

/** The compiled tests for an argument that names a folder or file of tests. */
function compiledTests(argument: string): string | undefined {
  const relative = path.relative(PACKAGE_ROOT, path.resolve(PACKAGE_ROOT, argument));
  const source = relative
    .split(path.sep)
    .join("/")
    .replace(/^dist\//, "");
  if (source !== "test" && !source.startsWith("test/")) {
    return /\.test\.[cm]?js$/.test(argument) ? argument : undefined;
  }
  if (/\.[jt]s$/.test(source)) return `dist/${source.replace(/\.ts$/, ".js")}`;
  return `dist/${source}/**/*.test.js`;
}

export function mochaArguments(args: string[]): string[] {
  const mapped = args.map((argument, index) =>
    /^(-[fg]|--f?grep)$/.test(args[index - 1] ?? "") ? undefined : compiledTests(argument),
  );
  return [
    ...(mapped.some(Boolean) ? [] : ["dist/test/**/*.test.js"]),
    ...args.map((argument, index) => mapped[index] ?? argument),
  ];
}

/** Runs mocha, and ends with the line `N passed, N failed`. */
export async function runTests(args: string[]): Promise<void> {
  let totals: Totals = { passed: 0, failed: 0 };
  const ending = { failed: true };
  await interruptibly((signal) =>
    withServer(process.env.SELVAGE_TEST_DATABASE_URL, async (url) => {
      signal.throwIfAborted();
      const counter = fileURLToPath(new URL("count-tests.js", import.meta.url));
      const inherited = Object.entries(process.env).filter(
        ([name]) => !PRIVATE_VARIABLE.test(name),
      );
      const mocha = fork(
        createRequire(import.meta.url).resolve("mocha/bin/mocha.js"),
        ["--require", counter, ...mochaArguments(args)],
        {
          cwd: PACKAGE_ROOT,
          detached: true,
          execArgv: [],
          env: {
            ...Object.fromEntries(inherited),
            PULUMI_SKIP_UPDATE_CHECK: "true",
            PULUMI_DISABLE_AUTOMATIC_PLUGIN_ACQUISITION: "true",
            SELVAGE_TEST_DATABASE_URL: url,
          },
        },
      );
      tether(mocha, "KILL");
      mocha.on("message", (message) => (totals = message as Totals));
      signal.addEventListener("abort", () => {
        if (mocha.pid !== undefined && mocha.exitCode === null) process.kill(-mocha.pid, "SIGTERM");
      });
      ending.failed = (await endingOf(mocha)).code !== 0;
    }),
  ).catch((error: unknown) => {
    console.error(error instanceof SelvageError ? error.message : error);
  });
  // A run that broke off, as on a test file that does not load, counts as a failure.
  const failed = Math.max(totals.failed, Number(ending.failed));
  console.log(`${totals.passed} passed, ${failed} failed`);
  process.exitCode = failed > 0 ? 1 : 0;
}

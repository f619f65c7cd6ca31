import { type ChildProcess, fork } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { type LoadedApp, LoadError } from "../../model/errors.js";
import { compareText } from "../../model/hash.js";
import { compile } from "./compile.js";
import { displayPath } from "./paths.js";
import { discover } from "./discover.js";
import type { Answer, AppSources, Question, Questions } from "./messages.js";

const TIME_LIMIT_SECONDS = 60;

function faultIn(file: string, message: string): LoadError {
  return new LoadError([{ severity: "error", message, location: { file: displayPath(file) } }]);
}

/**
 * The app's code runs in a process of its own for each load. So nothing of it is cached or left
 * behind, and all that it prints goes to standard error.
 */
class Evaluator {
  private readonly child: ChildProcess;
  private readonly ended: Promise<Error>;

  constructor(configFile: string) {
    this.child = fork(fileURLToPath(new URL("evaluator.js", import.meta.url)), {
      execArgv: [],
      stdio: ["ignore", 2, 2, "ipc"],
      serialization: "advanced",
      timeout: TIME_LIMIT_SECONDS * 1000,
      killSignal: "SIGKILL",
    });
    this.ended = new Promise((resolve) => {
      this.child.on("error", resolve);
      this.child.once("exit", (code, signal) => {
        const message = this.child.killed
          ? `The app's files did not finish loading in ${TIME_LIMIT_SECONDS} seconds.`
          : `The process that loads the app's files ended early (${signal ?? `exit code ${code}`}).`;
        resolve(faultIn(configFile, message));
      });
    });
  }

  async ask<About extends keyof Questions>(
    about: About,
    sources: AppSources,
  ): Promise<Questions[About]> {
    const answered = new Promise<Answer>((resolve) => this.child.once("message", resolve));
    // If the process has gone, its exit says why.
    this.child.send({ about, sources } satisfies Question, () => undefined);
    const answer = await Promise.race([answered, this.ended.then((failure) => ({ failure }))]);
    if ("failure" in answer) throw answer.failure;
    if ("diagnostics" in answer) throw new LoadError(answer.diagnostics);
    return answer.result as Questions[About];
  }

  async close(): Promise<void> {
    this.child.kill("SIGKILL");
    await this.ended;
  }
}

/** Loads the app that a `selvage.config.ts` or `tailor.config.ts` describes. Throws a LoadError. */
export async function loadTypeScriptApp(configFile: string): Promise<LoadedApp> {
  if (!fs.statSync(configFile, { throwIfNoEntry: false })?.isFile()) {
    throw faultIn(configFile, "There is no such file.");
  }
  const config = fs.realpathSync(configFile);
  const folder = path.dirname(config);
  const read = new Set<string>();
  const evaluator = new Evaluator(config);
  const prepare = async (sections: AppSources["sections"]): Promise<AppSources> => {
    const modules = [...new Set([config, ...sections.flatMap(({ files }) => files)])];
    return { compiled: await compile(modules, folder, read), modules, sections };
  };
  try {
    // The config runs alone to tell which files there are, then again together with them.
    const sections = await evaluator.ask("sections", await prepare([]));
    const found = sections.map((section) => ({ ...section, ...discover(section, folder) }));
    const app = await evaluator.ask("app", await prepare(found));
    const tsconfig = path.join(folder, "tsconfig.json");
    if (fs.existsSync(tsconfig)) read.add(tsconfig);
    return { ...app, files: [...read].sort(compareText) };
  } finally {
    await evaluator.close();
  }
}

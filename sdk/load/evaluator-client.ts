// The app's code runs in a process of its own for each load. So nothing of it is cached or left
// behind, and all that it prints goes to standard error.
import { type ChildProcess, fork } from "node:child_process";
import { fileURLToPath } from "node:url";
import { LoadError } from "../../model/errors.js";
import type { Answer, AppSources, Question, Questions } from "./messages.js";
import { displayPath } from "./paths.js";

const TIME_LIMIT_SECONDS = 60;

type Ask = <About extends keyof Questions>(
  about: About,
  sources: AppSources,
  onSent?: () => void,
) => Promise<Questions[About]>;

interface Evaluator {
  child: ChildProcess;
  /** Gives how it ended. */
  ended: Promise<string>;
}

/** Starting takes longer than loading a small app, so a caller that loads again finds one ready. */
let spare: Evaluator | undefined;
let hasLoaded = false;

export function faultIn(file: string, message: string): LoadError {
  return new LoadError([{ severity: "error", message, location: { file: displayPath(file) } }]);
}

/** It does not keep this process alive, and does not outlive it. */
function startEvaluator(): Evaluator {
  const child = fork(fileURLToPath(new URL("evaluator.bundle.mjs", import.meta.url)), {
    execArgv: [],
    stdio: ["ignore", 2, 2, "ipc"],
    serialization: "advanced",
  });
  child.unref();
  child.channel?.unref();
  const kill = (): boolean => child.kill("SIGKILL");
  process.once("exit", kill);
  const ended = new Promise<string>((resolve) => {
    child.on("error", (error) => {
      resolve(error.message);
    });
    child.once("exit", (code, signal) => {
      resolve(signal ?? `exit code ${String(code)}`);
    });
  }).finally(() => process.off("exit", kill));
  return { child, ended };
}

export async function withEvaluator<Result>(
  configFile: string,
  work: (ask: Ask) => Promise<Result>,
): Promise<Result> {
  const { child, ended } = spare?.child.connected ? spare : startEvaluator();
  spare = undefined;
  child.ref();
  const timer = setTimeout(() => child.kill("SIGKILL"), TIME_LIMIT_SECONDS * 1000);
  const ask: Ask = async (about, sources, onSent) => {
    const answered = new Promise<Answer>((resolve) => child.once("message", resolve));
    const question: Question = { about, sources, cwd: process.cwd(), env: { ...process.env } };
    // If the process has gone, its end says why.
    child.send(question, () => onSent?.());
    const answer = await Promise.race([answered, ended]);
    if (typeof answer === "string") {
      const message = child.killed
        ? `The app's files did not finish loading in ${TIME_LIMIT_SECONDS} seconds.`
        : `The process that loads the app's files ended early (${answer}).`;
      throw faultIn(configFile, message);
    }
    if ("failure" in answer) throw answer.failure;
    if ("diagnostics" in answer) throw new LoadError(answer.diagnostics);
    return answer.result as Questions[typeof about];
  };
  try {
    return await work(ask);
  } finally {
    clearTimeout(timer);
    child.kill("SIGKILL");
    await ended;
    if (hasLoaded) spare ??= startEvaluator();
    hasLoaded = true;
  }
}

// The process that runs an app's code. It answers the loader's questions until it is ended.
// This import comes first, to see the globals before any package adds to them.
import { runApp } from "./run.js";
import { LoadError } from "../../model/errors.js";
import { readConfig, sectionsOf } from "./config.js";
import { buildApp } from "./draft.js";
import type { Answer, Question } from "./messages.js";
import { optimiseOnlyHotCode } from "./short-lived.js";

optimiseOnlyHotCode();

const send = process.send?.bind(process);
const exit = process.exit.bind(process);

// Some packages report to a parent process when they find one.
delete process.send;
process.exit = () => {
  throw new Error("An app's files must not call process.exit().");
};
Error.stackTraceLimit = 30;

async function answer({ about, sources, cwd, env }: Question): Promise<Answer> {
  try {
    process.chdir(cwd);
    for (const name of Object.keys(process.env)) Reflect.deleteProperty(process.env, name);
    Object.assign(process.env, env);
    if (about === "sections") return { result: sectionsOf(readConfig(await runApp(sources))) };
    const app = await runApp(sources);
    return { result: buildApp(app, readConfig(app), sources.sections) };
  } catch (error) {
    if (error instanceof LoadError) return { diagnostics: error.diagnostics };
    return { failure: error instanceof Error ? error : new Error(String(error)) };
  }
}

process.on("disconnect", () => exit());
process.on("message", (question: Question) => {
  // With nothing to keep the process alive, an await that can never end shows at once.
  process.channel?.unref();
  void answer(question).then((result) => {
    process.channel?.ref();
    send?.(result);
  });
});

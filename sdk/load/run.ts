import { createRequire } from "node:module";
import { inspect } from "node:util";
import { runInThisContext } from "node:vm";
import { LoadError } from "../../model/errors.js";
import { ClosureReader, Probe, watchWrappers } from "../bundle/closures.js";
import { Environment } from "../bundle/environment.js";
import { instrument, PROBE } from "../bundle/instrument.js";
import type { Heap } from "../bundle/reach.js";
import { ORIGIN_LISTENER } from "../origin.js";
import { displayPath } from "./paths.js";
import type { AppSources } from "./messages.js";
import { Places, SCRIPT_NAME } from "./places.js";

export type Exports = Record<string, unknown>;

/** An app whose modules have run. */
export interface RunningApp {
  configFile: string;
  exports: Map<string, Exports>;
  places: Places;
  heap: Heap;
}

const wrappers = watchWrappers();
const environment = new Environment();
const nodeGlobals = new Set(Reflect.ownKeys(globalThis));

/** Packages such as zod share state through globals, and the app must get its own. */
function removeAddedGlobals(): void {
  for (const key of Reflect.ownKeys(globalThis)) {
    if (!nodeGlobals.has(key)) Reflect.deleteProperty(globalThis, key);
  }
}

function nameNodeValues(modules: Map<string, unknown>): Map<unknown, string> {
  const names = new Map<unknown, string>([
    [process, "process"],
    [process.env, "the whole of process.env"],
  ]);
  for (const [name, exported] of modules) {
    names.set(exported, name);
    for (const { value } of Object.values(Object.getOwnPropertyDescriptors(exported))) {
      if (typeof value === "function" && !names.has(value)) names.set(value, name);
    }
  }
  return names;
}

export async function runApp({ compiled, modules }: AppSources): Promise<RunningApp> {
  const [configFile = ""] = modules;
  const running = instrument(compiled.code);
  const places = new Places(compiled, running);
  const probe = new Probe();
  const required = new Map<string, unknown>();
  const requireFromApp = createRequire(configFile);
  const require = (name: string): unknown => {
    const exported: unknown = requireFromApp(name);
    required.set(
      requireFromApp.resolve.paths(name) ? name : name.replace(/^(node:)?/, "node:"),
      exported,
    );
    return exported;
  };
  removeAddedGlobals();
  Reflect.set(globalThis, Symbol.for(ORIGIN_LISTENER), places.note);

  let exports: Exports[] = [];
  try {
    const script = `(async function(${PROBE},require,$done$){"use strict";\n${running.text}\n})`;
    const start = runInThisContext(script, { filename: SCRIPT_NAME, lineOffset: -1 }) as (
      ...args: unknown[]
    ) => Promise<void>;
    await new Promise((resolve, reject) => {
      // A timer or a promise that nobody awaits may throw while a module is still waiting.
      process.on("uncaughtException", reject);
      process.once("beforeExit", () => {
        reject(new Error("A file awaits something that never happens."));
      });
      start(probe, require, (given: Exports[]) => (exports = given)).then(resolve, reject);
    });
  } catch (error) {
    const message = error instanceof Error ? error.message : `A file threw ${inspect(error)}.`;
    const location = places.ofError(error) ?? { file: displayPath(configFile) };
    throw new LoadError([{ severity: "error", message, location }]);
  }
  return {
    configFile,
    exports: new Map(modules.map((file, position) => [file, exports[position] ?? {}])),
    places,
    heap: {
      closures: new ClosureReader(compiled.code, running, probe),
      environment,
      wrappers,
      nodeValues: nameNodeValues(required),
    },
  };
}

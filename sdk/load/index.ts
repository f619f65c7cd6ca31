import fs from "node:fs";
import path from "node:path";
import { compareText } from "../../model/hash.js";
import type { LoadedApp, LoadOptions } from "../../model/loaded-app.js";
import { faultIn, withEvaluator } from "./evaluator-client.js";
import type { AppSources } from "./messages.js";

/** Loads the app that a `selvage.config.ts` or `tailor.config.ts` describes. Throws a LoadError. */
export async function loadTypeScriptApp(
  configFile: string,
  { typesOnly, onIdle }: LoadOptions = {},
): Promise<LoadedApp> {
  if (!fs.statSync(configFile, { throwIfNoEntry: false })?.isFile()) {
    throw faultIn(configFile, "There is no such file.");
  }
  const config = fs.realpathSync(configFile);
  const folder = path.dirname(config);
  const read = new Set<string>();
  const app = await withEvaluator(config, async (ask) => {
    // These load while the evaluator starts.
    const [{ compile }, { discover }] = await Promise.all([
      import("./compile.js"),
      import("./discover.js"),
    ]);
    const prepare = async (sections: AppSources["sections"]): Promise<AppSources> => {
      const modules = [...new Set([config, ...sections.flatMap(({ files }) => files)])];
      return { compiled: await compile(modules, folder, read), modules, sections };
    };
    // The config runs alone to tell which files there are, then again together with them.
    const sections = await ask("sections", await prepare([]));
    const wanted = sections.filter(({ kind }) => !typesOnly || kind === "db");
    const found = wanted.map((section) => ({ ...section, ...discover(section, folder) }));
    return ask("app", await prepare(found), onIdle);
  });
  const tsconfig = path.join(folder, "tsconfig.json");
  if (fs.existsSync(tsconfig)) read.add(tsconfig);
  return { ...app, files: [...new Set([...read, ...app.files])].sort(compareText) };
}

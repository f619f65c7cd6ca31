// esbuild, for files as people's editors and systems save them.
import fs from "node:fs";
import path from "node:path";
import { build, type BuildFailure, type BuildOptions, type OutputFile, type Plugin } from "esbuild";
import { spellingsOf } from "../../model/accents.js";
import { utf16Of } from "../../model/source-text.js";

const ACCENTS: Plugin = {
  name: "accents",
  setup(builder) {
    builder.onResolve({ filter: /[^ -~]/ }, async ({ path: written, pluginData, ...from }) => {
      // The searches below come through here too.
      if (pluginData === ACCENTS) return undefined;
      for (const spelling of spellingsOf(written)) {
        const found = await builder.resolve(spelling, { ...from, pluginData: ACCENTS });
        if (found.errors.length === 0) return { path: found.path, sideEffects: found.sideEffects };
      }
      return undefined;
    });
  },
};

export async function buildApp(
  given: BuildOptions & { absWorkingDir: string; write: false; plugins: Plugin[] },
): Promise<{ outputFiles: OutputFile[] }> {
  const options = { ...given, plugins: [...given.plugins, ACCENTS] };
  try {
    return await build(options);
  } catch (error) {
    // esbuild reads these two kinds of file by itself, and only as UTF-8.
    const undecoded = ((error as Partial<BuildFailure>).errors ?? []).filter(({ location }) => {
      const file = path.resolve(given.absWorkingDir, location?.file ?? "");
      return file.endsWith(".json") && fs.existsSync(file) && utf16Of(fs.readFileSync(file));
    });
    if (undecoded.length === 0) throw error;
    const own = undecoded.find(({ location }) => /(^|\/)package\.json$/.test(location?.file ?? ""));
    if (own) {
      own.text = "The file is UTF-16, which Node and npm do not read: save it as UTF-8.";
      throw error;
    }
    const { compilerOptionsFor } = await import("./tsconfig.js");
    const compilerOptions = compilerOptionsFor(given.absWorkingDir);
    return build({ ...options, tsconfigRaw: { compilerOptions } });
  }
}

// Every load of a TypeScript app starts the evaluator's process. As one file it starts in a third of
// the time that its 190 modules take.
import fs from "node:fs";
import path from "node:path";
import { buildSync } from "esbuild";
import { globSync } from "tinyglobby";
import { licences } from "./licences.mjs";

/** Beside its entry, since paths are worked out from there. */
const OUTPUT = "dist/sdk/load/evaluator.bundle.mjs";

function isCurrent(root) {
  const modified = (file) => fs.statSync(path.join(root, file), { throwIfNoEntry: false })?.mtimeMs;
  const built = modified(OUTPUT) ?? 0;
  const sources = ["dist/{sdk,model}/**/*.js", "package-lock.json", "tools/evaluator-bundle.mjs"];
  return globSync(sources, { cwd: root }).every((file) => modified(file) < built);
}

/** Returns the errors. */
export function bundleEvaluator(root) {
  if (isCurrent(root)) return [];
  try {
    const { outputFiles, metafile } = buildSync({
      absWorkingDir: root,
      entryPoints: ["dist/sdk/load/evaluator.js"],
      outfile: OUTPUT,
      bundle: true,
      format: "esm",
      platform: "node",
      target: "node20",
      legalComments: "none",
      metafile: true,
      write: false,
      logLevel: "silent",
    });
    const output = path.join(root, OUTPUT);
    fs.writeFileSync(`${output}.LICENSES.txt`, licences(root, Object.keys(metafile.inputs)));
    // Renamed into place, so that a running process never reads half a file.
    fs.writeFileSync(`${output}.${process.pid}`, outputFiles[0].contents);
    fs.renameSync(`${output}.${process.pid}`, output);
    return [];
  } catch (error) {
    return [error.message];
  }
}

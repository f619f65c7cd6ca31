// Bundles the console into dist/, with the licences of the libraries that the bundle holds.
import fs from "node:fs";
import path from "node:path";
import { buildSync } from "esbuild";
import { globSync } from "tinyglobby";
import { licences } from "./licences.mjs";

const OUTPUT = "dist/assets/console";
const PAGE = "index.html";

function isCurrent(root) {
  const modified = (file) => fs.statSync(path.join(root, file), { throwIfNoEntry: false })?.mtimeMs;
  const built = modified(`${OUTPUT}/${PAGE}`) ?? 0;
  // A folder's time changes when a file leaves it.
  const sources = globSync(["console/**", "package-lock.json", "tools/console-bundle.mjs"], {
    cwd: root,
    onlyFiles: false,
  });
  return sources.every((file) => modified(file) < built);
}

function build(root) {
  const { outputFiles, metafile } = buildSync({
    absWorkingDir: root,
    entryPoints: {
      main: "console/main.tsx",
      graphiql: "console/graphiql/graphiql.css",
      "layout-worker": "elkjs/lib/elk-worker.min.js",
    },
    outdir: OUTPUT,
    bundle: true,
    splitting: true,
    format: "esm",
    target: ["chrome120", "firefox121", "safari17"],
    minify: true,
    legalComments: "none",
    define: { "process.env.NODE_ENV": '"production"' },
    metafile: true,
    write: false,
    logLevel: "silent",
  });
  const copied = (file) => [file, fs.readFileSync(path.join(root, "console", file))];
  return new Map([
    ...outputFiles.map((file) => [path.basename(file.path), file.contents]),
    ["LICENSES.txt", licences(root, Object.keys(metafile.inputs))],
    copied("icon.svg"),
    // Last, since its time says that the rest is whole.
    copied(PAGE),
  ]);
}

/** Returns the errors. */
export function bundleConsole(root) {
  if (isCurrent(root)) return [];
  let files;
  try {
    files = build(root);
  } catch (error) {
    return [error.message];
  }
  const folder = path.join(root, OUTPUT);
  fs.mkdirSync(folder, { recursive: true });
  for (const name of fs.readdirSync(folder)) {
    if (!files.has(name)) fs.rmSync(path.join(folder, name), { force: true });
  }
  for (const [name, contents] of files) {
    // Renamed into place, so that a running process never reads half a file.
    const draft = path.join(folder, "..", `${name}.${process.pid}`);
    fs.writeFileSync(draft, contents);
    fs.renameSync(draft, path.join(folder, name));
  }
  return [];
}

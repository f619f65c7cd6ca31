// Compiles the TypeScript files that changed into dist/, tests included. `tsc` checks the types and
// writes the declarations.
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { transformSync } from "esbuild";
import { globSync } from "tinyglobby";
import { bundleConsole } from "./console-bundle.mjs";
import { bundleEvaluator } from "./evaluator-bundle.mjs";
import { copyPlaygroundAssets } from "./playground-assets.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));
const { include } = JSON.parse(fs.readFileSync(path.join(root, "tsconfig.json"), "utf8"));

function modified(file) {
  return fs.statSync(path.join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

function compileFile(source, output) {
  const { code } = transformSync(fs.readFileSync(path.join(root, source), "utf8"), {
    loader: "ts",
    format: "esm",
    target: "node20",
    sourcemap: "inline",
    sourcesContent: false,
    sourcefile: path.relative(path.dirname(output), source),
  });
  const target = path.join(root, output);
  fs.mkdirSync(path.dirname(target), { recursive: true });
  // Renamed into place, so that a running process never reads half a file.
  fs.writeFileSync(`${target}.${process.pid}`, code, {
    mode: code.startsWith("#!") ? 0o755 : 0o644,
  });
  fs.renameSync(`${target}.${process.pid}`, target);
}

/** Returns the errors, one for each file that does not parse. */
export function compile() {
  const sources = globSync(
    [...include, "test"].map((folder) => `${folder}/**/*.ts`),
    {
      cwd: root,
      ignore: ["**/*.d.ts", "**/node_modules/**", "test/**/fixtures/**", "tools/templates/**"],
    },
  );
  const outputs = new Map(sources.map((file) => [`dist/${file.replace(/\.ts$/, ".js")}`, file]));
  for (const file of globSync("dist/**/*.{js,d.ts}", { cwd: root, ignore: ["dist/assets/**"] })) {
    if (!outputs.has(file.replace(/\.d\.ts$/, ".js")))
      fs.rmSync(path.join(root, file), { force: true });
  }
  copyPlaygroundAssets(root);
  const errors = bundleConsole(root);
  for (const [output, source] of outputs) {
    try {
      if (modified(source) >= modified(output)) compileFile(source, output);
    } catch (error) {
      errors.push(error.message);
    }
  }
  return [...errors, ...bundleEvaluator(root)];
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const errors = compile();
  for (const error of errors) console.error(error);
  process.exitCode = errors.length > 0 ? 1 : 0;
}

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { globSync } from "tinyglobby";
import ts from "typescript";
import type { Manifest } from "../../model/manifest.js";
import { selvage } from "../project/support.js";
import { ROOT, writeFiles } from "../support/folders.js";
import { framed, type Sample } from "./pages.js";
import { copyOfShop, loadStrictly } from "./shop.js";

const FILE = "samples/sample.ts";
const FILES = `{ files: ["./${FILE}"] }`;

/** How to tell what a sample declares, how a config lists it, and where it must then be. */
const DECLARATIONS: [RegExp, string, (manifest: Manifest) => unknown][] = [
  [/\bdb\s*\.type\(/, `db: { shop: ${FILES} }`, (manifest) => manifest.types[0]],
  [/createResolver\(/, `resolver: { logic: ${FILES} }`, (manifest) => manifest.resolvers[0]],
  [/createExecutor\(/, `executor: ${FILES}`, (manifest) => manifest.executors[0]],
  [/createWorkflow\(/, `workflow: ${FILES}`, (manifest) => manifest.workflows?.[0]],
  [/defineStateFlow\(/, `stateflow: { flows: ${FILES} }`, (manifest) => manifest.stateFlows[0]],
  [/defineService\(/, "services: Object.values(sample)", (manifest) => manifest.services?.[0]],
  [/defineAuth\(/, "auth: sample.auth", (manifest) => manifest.auth],
  [/define(Config|Generators|Plugins)\(/, "", (manifest) => manifest.app],
];

const { exports } = JSON.parse(fs.readFileSync(path.join(ROOT, "package.json"), "utf8"));

/** Each entry of the package, at the source that its declarations are written from. */
const PATHS = Object.fromEntries(
  Object.entries<{ types?: string }>(exports).flatMap(([entry, { types }]) => {
    const source = types?.replace(/^\.\/dist\/(.*)\.d\.ts$/, "$1.ts");
    return source ? [[path.posix.join("selvage", entry), [path.join(ROOT, source)]]] : [];
  }),
);

/** The names that a sample with no imports may use, each with the statement that imports it. */
async function importable({ language }: Sample, folder: string) {
  const plugins = fs
    .readdirSync(path.join(ROOT, "sdk/plugin"))
    .map((file) => path.parse(file).name);
  const entries =
    language === "js"
      ? [["selvage/pulumi", "provider/index"]]
      : [
          ["selvage", "sdk/index"],
          ...plugins.map((name) => [`selvage/plugin/${name}`, `sdk/plugin/${name}`]),
        ];
  const statements = new Map([["pulumi", 'import * as pulumi from "@pulumi/pulumi";']]);
  const add = (name: string, from: string) =>
    statements.set(name, `import { ${name} } from "${from}";`);
  for (const [entry, module] of entries) {
    for (const name of Object.keys(await import(`../../${module}.js`))) add(name, entry);
  }
  for (const file of globSync("{db,generated,lib}/*.ts", { cwd: folder })) {
    const text = fs.readFileSync(path.join(folder, file), "utf8");
    for (const [, name] of text.matchAll(/^export (?:const|function) (\w+)/gm)) {
      add(name, `../${file.replace(/\.ts$/, "")}`);
    }
  }
  return statements;
}

/** Writes the sample into a shop of its own, and returns that folder. */
export async function placeSample(sample: Sample) {
  const folder = await copyOfShop();
  const text = framed(sample);
  const needs = (name: string) =>
    new RegExp(`\\b${name}\\b`).test(text) && !new RegExp(`const ${name}\\b`).test(text);
  const known = /^import /m.test(sample.text) ? [] : await importable(sample, folder);
  const imports = [...known].filter(([name]) => needs(name)).map(([, statement]) => statement);
  writeFiles(folder, { [FILE]: `${imports.join(" ")} ${text}\nexport {};\n` });
  return folder;
}

/** Compiles all the samples as one program, and returns a function that gives each one's errors. */
export function typeErrorsOf(folders: string[]) {
  const program = ts.createProgram(
    [...folders.map((folder) => path.join(folder, FILE)), ...PATHS["selvage/function-types"]],
    {
      target: ts.ScriptTarget.ES2023,
      module: ts.ModuleKind.Preserve,
      strict: true,
      skipLibCheck: true,
      noEmit: true,
      types: ["node"],
      typeRoots: [path.join(ROOT, "node_modules/@types")],
      paths: PATHS,
    },
  );
  return (folder: string) => {
    const file = program.getSourceFile(path.join(folder, FILE))!;
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
      ({ start = 0, messageText }) => {
        const line = file.text.split("\n")[file.getLineAndCharacterOfPosition(start).line];
        return `${ts.flattenDiagnosticMessageText(messageText, "\n")} In: ${line.trim()}`;
      },
    );
  };
}

/** Loads what the sample declares, if anything. Its types take the place of the shop's. */
export async function assertLoads(folder: string) {
  const text = fs.readFileSync(path.join(folder, FILE), "utf8");
  const declared = DECLARATIONS.filter(([pattern]) => pattern.test(text));
  if (declared.length === 0) return;
  const config = /export default defineConfig\(/.test(text)
    ? `export { default } from "./${FILE}";`
    : `import { defineConfig } from "selvage";
       import { settings } from "./lib/settings";
       import * as sample from "./${FILE}";
       export * from "./${FILE}";
       export default defineConfig({
         ...settings, ${declared.flatMap(([, entry]) => entry || []).join(", ")}
       });`;
  writeFiles(folder, { "selvage.config.ts": config });
  if (/\bmigration:/.test(text)) await selvage(folder, ["migration", "generate"]).succeeds();
  const manifest = await loadStrictly(folder);
  for (const [pattern, , find] of declared) {
    assert.ok(find(manifest), `The app that was loaded lacks what ${pattern} declares.`);
  }
}

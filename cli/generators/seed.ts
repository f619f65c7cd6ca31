import type { Manifest, TypeDefinition } from "../../model/manifest.js";
import { indent, quote } from "../../model/typescript-types.js";
import { createMutation, seededTypes } from "../seed/types.js";

const IMPORTS = `import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
`;

const LOADER = String.raw`const DATA = fileURLToPath(new URL("data", import.meta.url));

/** Every line is checked before any is sent. */
function readRecords() {
  const read = (file) => fs.readFileSync(path.join(DATA, file), "utf8");
  const files = fs.existsSync(DATA) ? fs.readdirSync(DATA) : [];
  for (const file of files.filter((name) => name.endsWith(".jsonl"))) {
    if (TYPES.some((type) => type.file === file) || !read(file).trim()) continue;
    throw new Error("data/" + file + ": The app has no type of this name.");
  }
  return TYPES.filter(({ file }) => files.includes(file)).flatMap(({ file, query }) =>
    read(file).split("\n").flatMap((line, at) => {
      const [json, place] = [line.trim(), "data/" + file + ":" + (at + 1)];
      if (!json) return [];
      try {
        if (typeof JSON.parse(json)?.id !== "string") throw new Error("A record needs an id.");
      } catch (error) {
        throw new Error(place + ": " + error.message);
      }
      return [{ json, place, query }];
    }),
  );
}

function readToken() {
  if (process.env.SELVAGE_TOKEN !== undefined) return process.env.SELVAGE_TOKEN;
  if (MACHINE_USER === null) throw new Error("Set SELVAGE_TOKEN, or the generator's machineUserName.");
  const manifest = createRequire(import.meta.url).resolve("selvage/package.json");
  const cli = path.join(path.dirname(manifest), JSON.parse(fs.readFileSync(manifest)).bin.selvage);
  const args = [cli, "token", "--app=" + APP, "--", MACHINE_USER];
  return execFileSync(process.execPath, args, { encoding: "utf8", stdio: "pipe" }).trim();
}

async function create({ query, json }, token) {
  const url = new URL("/query", process.env.SELVAGE_URL || "http://127.0.0.1:4000");
  const response = await fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json", authorization: "Bearer " + token },
    // The line goes as it is, so that no number loses digits.
    body: '{"query":' + JSON.stringify(query) + ',"variables":{"input":' + json + "}}",
  }).catch((error) => {
    throw new Error("Cannot reach " + url.origin + " (" + (error.cause?.code ?? error.message) + "): set SELVAGE_URL.");
  });
  return (await response.json()).errors?.[0];
}

try {
  let waiting = readRecords();
  const token = readToken();
  let [created, present] = [0, 0];
  while (waiting.length > 0) {
    // A record may point at a later one, so those that lack a parent get another turn.
    const later = [];
    for (const record of waiting) {
      const error = await create(record, token);
      const code = error?.extensions?.code;
      if (!error) created++;
      else if (code === "ALREADY_EXISTS") present++;
      else if (code === "FOREIGN_KEY_VIOLATION") later.push({ ...record, error });
      else throw new Error(record.place + ": " + error.message);
    }
    if (later.length === waiting.length) throw new Error(later[0].place + ": " + later[0].error.message);
    waiting = later;
  }
  console.log(created + " created, " + present + " already there.");
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}`;

export function dataFileOf({ name }: TypeDefinition): string {
  return `${name}.jsonl`;
}

export function seedLoader(manifest: Manifest, machineUser: string | undefined): string[] {
  const entries = seededTypes(manifest).map((type) => {
    return `{ file: ${quote(dataFileOf(type))}, query: ${quote(createMutation(type))} },`;
  });
  return [
    IMPORTS,
    `const APP = ${quote(manifest.app.name)};`,
    `const MACHINE_USER = ${JSON.stringify(machineUser ?? null)};`,
    "const TYPES = [",
    ...indent(entries),
    "];",
    LOADER,
  ];
}

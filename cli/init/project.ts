import fs from "node:fs";
import path from "node:path";
import { globSync } from "tinyglobby";
import { ENTRY_FILES } from "../../model/config-files.js";
import { messageOf, SelvageError } from "../../model/errors.js";
import { nameOfFolder } from "../../schemas-cue/sources/module.js";
import { vendorPackages } from "../../schemas-cue/vendor.js";
import { PACKAGE_ROOT } from "../../tools/system/paths.js";
import { LOCAL_STACK, STATE_FOLDER } from "../local-settings.js";
import { shellWord } from "../terminal/output.js";
import { appFileIn } from "./existing-app.js";
import { hasDependencies, mergedPackage } from "./package-file.js";

type Language = "cue" | "ts";

const IGNORED = ["node_modules/", `${STATE_FOLDER}/`, `Pulumi.${LOCAL_STACK}.yaml`];
/** Signs of an app or a Pulumi project that the new one would hide, or be hidden by. */
const RIVALS = ENTRY_FILES.flatMap((name) => [name, `app/${name}`]).concat(
  "app/types",
  "Pulumi.yml",
  "Pulumi.json",
);

/** A name that suits an app, a Pulumi project, an npm package and a CUE module alike. */
export function appName(folder: string): string {
  const name = nameOfFolder(folder).toLowerCase().slice(0, 40).replace(/[_-]+/g, "-");
  // A package named selvage would import itself.
  const usable = /^[a-z]/.test(name) && name !== "selvage" && name !== "pulumi";
  return (usable ? name : `app-${name}`).replace(/-$/, "");
}

function templateFiles(language: Language, name: string): Map<string, string> {
  const files = new Map<string, string>();
  for (const part of ["common", language]) {
    const cwd = path.join(PACKAGE_ROOT, "tools/templates", part);
    for (const file of globSync("**", { cwd }).sort()) {
      files.set(file, fs.readFileSync(path.join(cwd, file), "utf8").replaceAll("APP_NAME", name));
    }
  }
  return files;
}

function missingIgnoreLines(file: string): string {
  const text = fs.existsSync(file) ? fs.readFileSync(file, "utf8") : "";
  const bare = (line: string): string => line.trim().replace(/\/$/, "");
  const present = new Set(text.split("\n").map(bare));
  const lines = IGNORED.filter((line) => !present.has(bare(line))).map((line) => `${line}\n`);
  return lines.length > 0 && /[^\n]$/.test(text) ? `\n${lines.join("")}` : lines.join("");
}

function nextSteps(folder: string, scripts: Record<string, string>): string[] {
  const place = path.relative(process.cwd(), folder);
  const invocation = (command: string, script: string): string =>
    scripts[command] === `selvage ${command}` ? script : `npx selvage ${command}`;
  return [
    ...(place === "" ? [] : [`cd ${shellWord(place.replace(/^-/, "./-"))}`]),
    ...(hasDependencies(folder) && place === "" ? [] : ["npm install"]),
    `${invocation("dev", "npm run dev").padEnd(20)}# serve the app, and apply every save`,
    `${invocation("start", "npm start").padEnd(20)}# or deploy it with Pulumi, and serve it`,
  ];
}

async function writeProject(folder: string, language: Language): Promise<string> {
  const name = appName(folder);
  const files = templateFiles(language, name);
  const isTaken = (file: string): boolean =>
    fs.lstatSync(path.join(folder, file), { throwIfNoEntry: false }) !== undefined;
  if (isTaken("tsconfig.json")) files.delete("tsconfig.json");
  const needed = [...files.keys(), ...RIVALS, ...(language === "cue" ? ["cue.mod"] : [])];
  const taken = needed.find(isTaken) ?? appFileIn(folder);
  if (taken !== undefined) {
    throw new SelvageError(
      "FILE_EXISTS",
      `${path.join(folder, taken)} is already there, so nothing was written: move it, or name another folder.`,
    );
  }
  const merged = mergedPackage(folder, name);
  for (const file of files.keys()) {
    fs.mkdirSync(path.dirname(path.join(folder, file)), { recursive: true });
  }
  for (const [file, text] of files) fs.writeFileSync(path.join(folder, file), text, { flag: "wx" });
  if (language === "cue") await vendorPackages(folder);
  fs.writeFileSync(path.join(folder, "package.json"), merged.text);
  const ignoreFile = path.join(folder, ".gitignore");
  fs.appendFileSync(ignoreFile, missingIgnoreLines(ignoreFile));
  const steps = nextSteps(folder, merged.scripts).map((step) => `  ${step}\n`);
  return `Wrote the app "${name}". Its types are in ${path.join(folder, "app", "types")}.\n\nNext:\n\n${steps.join("")}`;
}

/** Writes a new project, and returns what to tell the user. */
export async function initProject(directory: string, language: Language): Promise<string> {
  try {
    return await writeProject(path.resolve(directory), language);
  } catch (cause) {
    if (!(cause instanceof Error && "syscall" in cause)) throw cause;
    throw new SelvageError(
      "INIT_FAILED",
      `Cannot write a project in ${directory} (${messageOf(cause)}): name a folder that you can write to.`,
      { cause },
    );
  }
}

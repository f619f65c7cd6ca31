import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import fs from "node:fs/promises";
import os from "node:os";
import path from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import envPaths from "env-paths";
import { errorCode, messageOf, SelvageError } from "../model/errors.js";
import {
  ASSETS_FOLDER,
  builtHash,
  GO_BUILD_FLAGS,
  GO_FOLDER,
  GO_SUPPORT_FILE,
  goSourceHash,
  MODULE_FILE,
  STAMP_FILE,
} from "./assets.js";

const DAY = 24 * 60 * 60 * 1000;
const UNFINISHED = "building-";

async function go(...args: string[]): Promise<string> {
  try {
    const env = { ...process.env, GOOS: "js", GOARCH: "wasm", GOWORK: "off", CGO_ENABLED: "0" };
    return (await promisify(execFile)("go", args, { cwd: GO_FOLDER, env })).stdout.trim();
  } catch (cause) {
    if (errorCode(cause) === "ENOENT") {
      throw new SelvageError(
        "GO_MISSING",
        "CUE apps need Go (https://go.dev/dl) once in this clone, to build the CUE evaluator; TypeScript apps work without it.",
      );
    }
    const message = `Go could not build the CUE evaluator. ${messageOf(cause)}`;
    throw new SelvageError("CUE_BUILD_FAILED", message, { cause });
  }
}

async function noticesIn(folder: string): Promise<string[]> {
  const names = (await fs.readdir(folder)).filter((name) =>
    /^(LICEN[CS]E|NOTICE|PATENTS)/.test(name),
  );
  return Promise.all(names.sort().map((name) => fs.readFile(path.join(folder, name), "utf8")));
}

/** The licences of Go and of every module that is linked in, CUE among them. */
async function licences(goRoot: string): Promise<string> {
  const format = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}\t{{.Dir}}{{end}}{{end}}";
  const modules = new Set(
    (await go("list", "-mod=readonly", "-deps", "-f", format, ".")).split("\n"),
  );
  modules.delete("");
  const sections = new Map<string, string[]>();
  for (const line of [...modules].sort()) {
    const [title = "", folder = ""] = line.split("\t");
    sections.set(title, await noticesIn(folder));
  }
  // Some distributions move Go's licence out of GOROOT. The golang.org/x modules carry the same one.
  const [, sameAsGo = []] =
    [...sections].find(([title]) => title.startsWith("golang.org/x/")) ?? [];
  const own = await noticesIn(goRoot);
  return [["Go", own.length > 0 ? own : sameAsGo] as const, ...sections]
    .map(([title, texts]) => `${title}\n${"=".repeat(title.length)}\n\n${texts.join("\n")}`)
    .join("\n\n");
}

async function buildInto(folder: string, hash: string, goRoot: string): Promise<void> {
  const binary = path.join(folder, "cue.wasm");
  await go("build", ...GO_BUILD_FLAGS, "-o", binary, ".");
  const compressed = await promisify(gzip)(await fs.readFile(binary));
  await fs.rm(binary);
  await fs.writeFile(path.join(folder, MODULE_FILE), compressed);
  const support = await fs.readFile(path.join(goRoot, "lib", "wasm", GO_SUPPORT_FILE));
  await fs.writeFile(path.join(folder, GO_SUPPORT_FILE), support);
  await fs.writeFile(path.join(folder, "LICENSES.txt"), await licences(goRoot));
  await fs.writeFile(path.join(folder, STAMP_FILE), hash);
}

/** Each file is renamed into place, and the stamp last, so an interrupted copy is made again. */
async function copyBuild(from: string, to: string): Promise<void> {
  await fs.mkdir(to, { recursive: true });
  const names = (await fs.readdir(from)).filter((name) => !/^\./.test(name) && name !== STAMP_FILE);
  for (const name of [...names, STAMP_FILE]) {
    const partial = path.join(to, `.${randomUUID()}`);
    await fs.copyFile(path.join(from, name), partial);
    await fs.rename(partial, path.join(to, name));
  }
}

async function removeInterruptedBuilds(parent: string): Promise<void> {
  for (const name of await fs.readdir(parent)) {
    const folder = path.join(parent, name);
    if (name.startsWith(UNFINISHED) && (await fs.stat(folder)).mtimeMs < Date.now() - DAY) {
      await fs.rm(folder, { recursive: true, force: true });
    }
  }
}

/** A private folder to build in: in the cache, or elsewhere when that cannot be written. */
async function scratchFolder(cache: string): Promise<string> {
  try {
    await fs.mkdir(cache, { recursive: true });
    await removeInterruptedBuilds(cache);
    return await fs.mkdtemp(path.join(cache, UNFINISHED));
  } catch {
    return fs.mkdtemp(path.join(os.tmpdir(), `selvage-${UNFINISHED}`));
  }
}

/** Makes dist/assets/cue current. Go is needed only when no clone has built these sources yet. */
export async function buildCueAssets(
  options: { onProgress?: (line: string) => void } = {},
): Promise<void> {
  const hash = goSourceHash();
  const built = builtHash(ASSETS_FOLDER);
  if (hash === undefined && built === undefined) {
    const message = `The CUE evaluator is missing from ${ASSETS_FOLDER}: install selvage again.`;
    throw new SelvageError("CUE_ASSETS_MISSING", message);
  }
  if (hash === undefined || hash === built) return;

  const cached = path.join(envPaths("selvage", { suffix: "" }).cache, "cue-wasm", hash);
  if (builtHash(cached) === hash) return copyBuild(cached, ASSETS_FOLDER);

  const goRoot = await go("env", "GOROOT");
  options.onProgress?.("Building the CUE evaluator with Go. This happens once and takes a minute.");
  const scratch = await scratchFolder(path.dirname(cached));
  try {
    await buildInto(scratch, hash, goRoot);
    await copyBuild(scratch, ASSETS_FOLDER);
    // The cache only saves the next clone a build.
    await copyBuild(scratch, cached).catch(() => undefined);
  } finally {
    await fs.rm(scratch, { recursive: true, force: true });
  }
}

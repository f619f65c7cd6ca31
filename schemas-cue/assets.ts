// Where the CUE packages, the Go sources and the built WebAssembly module are.
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { hashOf } from "../model/hash.js";

/** This file runs from dist/schemas-cue. */
const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export const SCHEMA_FOLDER = path.join(ROOT, "schemas-cue", "packages");
export const GO_FOLDER = path.join(ROOT, "schemas-cue", "wasm");
export const ASSETS_FOLDER = path.join(ROOT, "dist", "assets", "cue");

export const MODULE_FILE = "cue.wasm.gz";
export const GO_SUPPORT_FILE = "wasm_exec.js";
/** Holds the hash of the Go sources that the files beside it were built from. */
export const STAMP_FILE = "source-hash.txt";

export const GO_BUILD_FLAGS = ["-mod=readonly", "-buildvcs=false", "-trimpath", "-ldflags=-s -w"];

/** Nothing in an installed package, which has the built module and no Go sources. */
export function goSourceHash(): string | undefined {
  if (!fs.existsSync(path.join(GO_FOLDER, "go.mod"))) return undefined;
  const names = fs.readdirSync(GO_FOLDER).filter((name) => /^go\.(mod|sum)$|\.go$/.test(name));
  const sources = names.sort().map((name) => fs.readFileSync(path.join(GO_FOLDER, name), "utf8"));
  return hashOf([GO_BUILD_FLAGS, names, sources]).slice(0, 24);
}

/** The hash of the sources that a folder of built files came from, if it is complete. */
export function builtHash(folder: string): string | undefined {
  const files = [STAMP_FILE, MODULE_FILE, GO_SUPPORT_FILE].map((name) => path.join(folder, name));
  if (!files.every((file) => fs.existsSync(file))) return undefined;
  return fs.readFileSync(path.join(folder, STAMP_FILE), "utf8");
}

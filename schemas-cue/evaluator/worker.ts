// Runs the WebAssembly module. Go's support script sets globals, which stay in this thread.
import fs from "node:fs";
import path from "node:path";
import { runInThisContext } from "node:vm";
import { parentPort } from "node:worker_threads";
import { gunzipSync } from "node:zlib";
import { ASSETS_FOLDER, GO_SUPPORT_FILE, MODULE_FILE } from "../assets.js";

/** 512 MiB in WebAssembly's pages. A page costs no memory until it is touched. */
const RESERVED_PAGES = 8192;

interface Instance {
  exports: { mem: { grow: (pages: number) => number } };
}

/** The parts of the global scope that Go fills in, and WebAssembly, which Node's types lack. */
interface GoScope {
  Go: new () => {
    env: Record<string, string>;
    importObject: object;
    exit: (code: number) => void;
    run: (instance: Instance) => Promise<void>;
  };
  WebAssembly: {
    instantiate: (bytes: Uint8Array, imports: object) => Promise<{ instance: Instance }>;
  };
  evaluateCue: (request: string) => string;
}

async function serve(): Promise<void> {
  const scope = globalThis as unknown as GoScope;
  // Go prints only as it dies, and through the console, which is the host's standard output.
  let lastWords: string | undefined;
  console.log = (text: string): void => {
    lastWords ??= text.split("\n")[0];
  };
  runInThisContext(fs.readFileSync(path.join(ASSETS_FOLDER, GO_SUPPORT_FILE), "utf8"));
  const go = new scope.Go();
  // Collecting garbage is much of the work in WebAssembly.
  go.env = { GOGC: "400", GOMEMLIMIT: "1500MiB" };
  go.exit = (code): void => {
    throw new Error(lastWords ?? `exit code ${code}`);
  };
  const bytes = gunzipSync(fs.readFileSync(path.join(ASSETS_FOLDER, MODULE_FILE)));
  const { instance } = await scope.WebAssembly.instantiate(bytes, go.importObject);
  // Go grows its memory in small steps, and each one makes V8 collect garbage.
  instance.exports.mem.grow(RESERVED_PAGES);
  const running = go.run(instance);
  parentPort?.on("message", (request: string) => {
    parentPort?.postMessage(scope.evaluateCue(request));
  });
  await running;
}

void serve();

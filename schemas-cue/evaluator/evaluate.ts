import { sha256 } from "../../model/hash.js";
import { ASSETS_FOLDER, builtHash, goSourceHash } from "../assets.js";
import { buildCueAssets } from "../build-wasm.js";
import { readCached, writeCached } from "./cache.js";
import { Engine } from "./engine.js";
import type { Evaluation, Request } from "./protocol.js";

const engine = new Engine();
let assets: Promise<void> | undefined;

function ensureAssets(): Promise<void> {
  assets ??= buildCueAssets({ onProgress: (line) => process.stderr.write(`${line}\n`) }).catch(
    (error: unknown) => {
      assets = undefined;
      throw error;
    },
  );
  return assets;
}

/**
 * The request holds every source text, our packages included, so with the evaluator's own hash it
 * decides the answer. The loader's work before and after is never cached.
 */
export async function evaluate(
  request: Request,
  parse: (text: string) => unknown = JSON.parse,
): Promise<Evaluation> {
  const question = JSON.stringify(request);
  const key = sha256(`${goSourceHash() ?? builtHash(ASSETS_FOLDER) ?? ""}\n${question}`);
  let answer = await readCached(key);
  if (answer === undefined) {
    await ensureAssets();
    answer = await engine.run(question);
    await writeCached(key, answer);
  }
  return parse(answer) as Evaluation;
}

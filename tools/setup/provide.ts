// Builds or fetches one tool. It is a program of its own so that the set-up can interrupt it.
import { SelvageError } from "../../model/errors.js";
import { buildCueAssets } from "../../schemas-cue/build-wasm.js";
import { findPulumi } from "../pulumi/index.js";

const tool = process.argv[2];
const onProgress = (line: string): void => console.error(line);

try {
  await (tool === "pulumi" ? findPulumi({ onProgress }) : buildCueAssets({ onProgress }));
} catch (error) {
  if (!(error instanceof SelvageError)) throw error;
  console.error(error.message);
  process.exitCode = tool === "cue-if-go" && error.code === "GO_MISSING" ? 0 : 1;
}

// Each piece of a transfer arrives in a new buffer, and V8 lets over 30 MB of spent ones pile up
// before it collects them. A collection of the young generation alone is quick, so we ask for it.
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

type Collect = (options: { type: "minor" }) => void;

const COLLECT_EVERY_BYTES = 2 * 1024 * 1024;

let collect: Collect | undefined;
let spent = 0;

function findCollector(): Collect {
  setFlagsFromString("--expose-gc");
  const found = runInNewContext("gc") as Collect;
  setFlagsFromString("--no-expose-gc");
  return found;
}

export function noteSpent(piece: Buffer): void {
  spent += piece.length;
  if (spent < COLLECT_EVERY_BYTES) return;
  spent = 0;
  (collect ??= findCollector())({ type: "minor" });
}

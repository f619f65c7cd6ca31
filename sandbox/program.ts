import { SourceMap, type SourceMapPayload } from "node:module";
import { LRUCache } from "lru-cache";
import type { Bundles, BundleScript, JsScript } from "../model/manifest.js";
import type { Failure } from "./js/protocol.js";
import { ScriptError } from "./script-error.js";

const MAP_COMMENT = "\n//# sourceMappingURL=data:application/json;base64,";
/** The engine's name for evaluated text. */
const FRAME = /<input>:(\d+):(\d+)/g;

interface Mapped {
  lines: string[];
  map: SourceMap;
}

const maps = new LRUCache<string, Mapped>({ max: 50 });

/** A bundle's text. A `js` script carries its own. */
export function textOf(script: JsScript | BundleScript, bundles: Bundles): string | undefined {
  if ("js" in script) return undefined;
  if (Object.hasOwn(bundles, script.bundle)) return bundles[script.bundle];
  throw new ScriptError("SCRIPT_FAILED", `The app has no bundle ${script.bundle}.`);
}

export function errorOf(
  { code, message, hostCode, stack = "" }: Failure,
  script: JsScript | BundleScript,
  bundles: Bundles,
): ScriptError {
  const mapped = "bundle" in script ? mapOf(script.bundle, bundles[script.bundle]) : undefined;
  return new ScriptError(code, message, { hostCode, place: mapped && placeIn(mapped, stack) });
}

function mapOf(hash: string, text = ""): Mapped | undefined {
  const start = text.lastIndexOf(MAP_COMMENT);
  if (start < 0 || maps.has(hash)) return maps.get(hash);
  try {
    const json = Buffer.from(text.slice(start + MAP_COMMENT.length), "base64").toString();
    const payload = JSON.parse(json) as SourceMapPayload;
    // Without the separator, Node takes the last mark, which ends the author's code, for more of it.
    const map = new SourceMap({ ...payload, mappings: `${payload.mappings};` });
    maps.set(hash, { lines: text.split("\n"), map });
  } catch {
    // The script's own failure matters more than where it was.
  }
  return maps.get(hash);
}

/** The innermost frame in the author's files, or else where the author's function begins. */
function placeIn({ lines, map }: Mapped, stack: string): string | undefined {
  const at = (line: number, column: number): string | undefined => {
    const { originalSource, originalLine = 0 }: { originalSource?: string; originalLine?: number } =
      map.findEntry(line, column);
    return originalSource && `${originalSource}:${originalLine + 1}`;
  };
  for (const [, line, column] of stack.matchAll(FRAME)) {
    const index = Number(line) - 1;
    const place = at(index, unitsIn(lines[index] ?? "", Number(column) - 1));
    if (place) return place;
  }
  const first = map.payload.mappings.search(/[^;]/);
  for (let column = 0; column < (lines[first]?.length ?? 0); column++) {
    const place = at(first, column);
    if (place) return place;
  }
  return undefined;
}

/** The engine counts characters where a map counts UTF-16 units. */
function unitsIn(line: string, characters: number): number {
  let units = 0;
  for (let count = 0; count < characters && units < line.length; count++) {
    units += (line.codePointAt(units) ?? 0) > 0xffff ? 2 : 1;
  }
  return units;
}

import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";

const { resolve } = createRequire(import.meta.url);

/** An expression for a CommonJS file's exports. `siblings` are the files beside it that it requires. */
function commonJs(file: string, siblings: string[] = []): string {
  const modules = siblings.map(
    (name) => `"./${name}":${commonJs(path.join(path.dirname(file), name))}`,
  );
  const body = `function(module,exports,require){${fs.readFileSync(file, "utf8")}\n}`;
  return `((module,all)=>((${body})(module,module.exports,(name)=>all[name]),module.exports))({exports:{}},{${modules.join(",")}})`;
}

function structuredClone(): string {
  const folder = path.dirname(resolve("@ungap/structured-clone"));
  const half = (name: string): string =>
    `${commonJs(path.join(folder, `${name}.js`), ["types.js"])}.${name}`;
  return `((write,read)=>({structuredClone:(value)=>read(write(value))}))(${half("serialize")},${half("deserialize")})`;
}

const LIBRARIES = new Map([
  ["streams", () => commonJs(resolve("web-streams-polyfill"))],
  ["urlPattern", () => commonJs(resolve("urlpattern-polyfill/urlpattern"))],
  ["structuredClone", structuredClone],
]);

const sources = new Map<string, string>();

/** A script that yields an object of the library's globals. */
export function librarySource(name: string): string {
  const source = sources.get(name) ?? LIBRARIES.get(name)?.();
  if (source === undefined) throw new Error(`The sandbox has no library ${name}.`);
  sources.set(name, source);
  return source;
}

// Most hooks read one of their inputs, and copying the others into the engine is half of a run.
import { LRUCache } from "lru-cache";

const ROOT = "\no[0]=";
/** An arrow function has no `arguments`, so it sees only what its parameter names. */
const ARROW = /^\(\((?:\{(\w+:\w+(?:,\w+:\w+)*)\})?\)=>/;
/** How the SDK ends the bundle of a hook or a validator. */
export const ENDING =
  /\nreturn function\(args\)\{var result=\(0,o\[0\]\)\(args\);if\(typeof result\?\.then==="function"\)throw new TypeError\("[\w .]*"\);return !?result\}\}\)\(\)$/;

const known = new LRUCache<string, { names?: string[] }>({ max: 10_000 });

function namesIn(text: string): string[] | undefined {
  const [, root, another] = text.split(ROOT, 3);
  const arrow = root !== undefined && another === undefined && ARROW.exec(root);
  if (!arrow || !ENDING.test(text)) return undefined;
  return arrow[1]?.split(",").map((member) => member.slice(0, member.indexOf(":"))) ?? [];
}

/** The only members of its argument that a bundle can read, where its text makes that plain. */
export function namedInputs(hash: string, text: string): string[] | undefined {
  let entry = known.get(hash);
  if (!entry) known.set(hash, (entry = { names: namesIn(text) }));
  return entry.names;
}

import { createRequire } from "node:module";
import type IconvLite from "iconv-lite";

const load = createRequire(import.meta.url);

/** Most threads never convert anything. */
function iconv(): typeof IconvLite {
  return load("iconv-lite") as typeof IconvLite;
}

/** As in `Shift_JIS//TRANSLIT`. `standIn` takes the place of a character that the encoding lacks. */
function parseEncoding(given: unknown): { name: string; standIn: string | undefined } {
  const [name = "", ...flags] = String(given).split("//");
  const known: boolean = iconv().encodingExists(name);
  if (!known) throw new RangeError(`The encoding "${name}" is not supported.`);
  const translit = flags.map((flag) => /^TRANSLIT(?::(.*))?$/is.exec(flag)).find(Boolean);
  if (translit) return { name, standIn: translit[1] ?? "?" };
  return { name, standIn: flags.some((flag) => /^IGNORE$/i.test(flag)) ? "" : undefined };
}

function encode(text: string, name: string, standIn: string | undefined): Uint8Array {
  // The library writes a question mark for what it cannot encode.
  const isLost = (one: string): boolean =>
    one !== "?" && iconv().decode(iconv().encode(one, name), name).startsWith("?");
  const lacking = new Set([...new Set(text)].filter(isLost));
  const [first] = lacking;
  if (first === undefined) return iconv().encode(text, name);
  if (standIn === undefined) {
    throw new RangeError(
      `${name} has no ${JSON.stringify(first)}. Write ${name}//TRANSLIT or ${name}//IGNORE to go on.`,
    );
  }
  return iconv().encode(
    text.replace(/./gsu, (one) => (lacking.has(one) ? standIn : one)),
    name,
  );
}

export const ICONV_NATIVES = {
  convertEncoding(data: unknown, from: unknown, to: unknown): string | Uint8Array {
    const [source, target] = [parseEncoding(from), parseEncoding(to)];
    if (typeof data !== "string" && !(data instanceof Uint8Array)) {
      throw new TypeError("The data to convert must be a string, an ArrayBuffer or a Uint8Array.");
    }
    const text = typeof data === "string" ? data : iconv().decode(Buffer.from(data), source.name);
    return /^utf-?8$/i.test(target.name) ? text : encode(text, target.name, target.standIn);
  },
  listEncodings: (): string[] =>
    Object.keys(load("iconv-lite/encodings/index.js") as object)
      .filter((name) => !name.startsWith("_"))
      .sort(),
};

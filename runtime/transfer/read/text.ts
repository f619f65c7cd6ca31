// Turns a file's bytes into text, and never puts a replacement for what it cannot read.
import iconv from "iconv-lite";
import { type ByteSource, UnreadableFile } from "../options.js";
import { guessCodePage } from "./code-pages.js";

/** Gives the file's text from the start, without a byte-order mark. */
export type TextSource = () => AsyncIterable<string>;

/** So that a source of one large buffer is still read a little at a time. */
const CHUNK_BYTES = 65_536;
const REPLACEMENT = "\uFFFD";
/** Old DOS programs end a file with it. */
const CTRL_Z = "\x1a";
/** ISO-2022-JP switches to kanji with this. Its bytes are all valid as UTF-8. */
const KANJI_ESCAPE = "\x1b$B";
const ESCAPE_WITHIN = 200_000;

/** By their first bytes, in hexadecimal. */
const MARKS = [
  ["efbbbf", "utf-8"],
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
] as const;

const NOT_TEXT = [
  ["504b0304", "a workbook or a ZIP archive. Save the sheet as CSV"],
  ["d0cf11e0", "an Excel workbook. Save the sheet as CSV"],
  ["1f8b", "compressed with gzip. Unpack it first"],
] as const;

async function* chunksOf(source: ByteSource): AsyncGenerator<Buffer> {
  for await (const { buffer, byteOffset, byteLength } of source()) {
    for (let at = 0; at < byteLength; at += CHUNK_BYTES) {
      yield Buffer.from(buffer, byteOffset + at, Math.min(CHUNK_BYTES, byteLength - at));
    }
  }
}

export function countLineBreaks(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}

/** The text in pieces that never end between a carriage return and its line feed. */
async function* pieces(
  source: ByteSource,
  decode: (bytes?: Buffer) => string,
): AsyncGenerator<string> {
  let [held, started] = ["", false];
  for await (const chunk of chunksOf(source)) {
    let text = held + decode(chunk);
    if (!started) text = text.replace(/^\uFEFF+/, "");
    started ||= text !== "";
    held = [CTRL_Z, "\r"].find((end) => text.endsWith(end)) ?? "";
    yield text.slice(0, text.length - held.length);
  }
  yield held.replace(CTRL_Z, "") + decode();
}

function decoded(source: ByteSource, encoding: string, fatal = false): AsyncGenerator<string> {
  if (/^utf-(8|16[lb]e)$/.test(encoding)) {
    const decoder = new TextDecoder(encoding, { fatal });
    return pieces(source, (bytes) => decoder.decode(bytes, { stream: bytes !== undefined }));
  }
  const decoder = iconv.getDecoder(encoding);
  return pieces(source, (bytes) => {
    const text = bytes ? decoder.write(bytes) : (decoder.end() ?? "");
    if (fatal && text.includes(REPLACEMENT)) throw new TypeError("Undecodable bytes");
    return text;
  });
}

/** The line of the first bytes that are not of the encoding, if there are any. */
async function undecodableLine(source: ByteSource, encoding: string): Promise<number | undefined> {
  try {
    const text = decoded(source, encoding, true);
    while (!(await text.next()).done);
    return undefined;
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
  }
  let line = 1;
  for await (const text of decoded(source, encoding)) {
    const at = text.indexOf(REPLACEMENT);
    line += countLineBreaks(at < 0 ? text : text.slice(0, at));
    if (at >= 0) break;
  }
  return line;
}

async function markedEncoding(source: ByteSource): Promise<string | undefined> {
  let head = Buffer.alloc(0);
  for await (const chunk of chunksOf(source)) {
    head = Buffer.concat([head, chunk]);
    if (head.length >= 256) break;
  }
  const start = head.toString("hex", 0, 4);
  const other = NOT_TEXT.find(([mark]) => start.startsWith(mark));
  if (other) throw new UnreadableFile(`This is not text: it is ${other[1]}.`);
  const marked = MARKS.find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];
  // In UTF-16, every other byte of a header's Latin letters and punctuation is zero.
  const pairs = Math.min(head.length, 256) / 2;
  const mostlyZero = (side: number): boolean =>
    head.subarray(0, 256).filter((byte, at) => byte === 0 && at % 2 === side).length > pairs / 3;
  if (mostlyZero(0) === mostlyZero(1)) return undefined;
  return mostlyZero(1) ? "utf-16le" : "utf-16be";
}

function knownEncoding(given: string): string {
  const name = given.toLowerCase().replace(/^utf_?(?=\d)/, "utf-");
  if (iconv.encodingExists(name) && !/^(base64|hex|binary)$/.test(name)) {
    return name === "utf-16" ? "utf-16le" : name;
  }
  const message = `There is no encoding "${given}". Some are utf-8, utf-16le, windows-1252 and shift_jis.`;
  throw new UnreadableFile(message, undefined, "encoding");
}

/** Reads the whole file once, so that the text it gives is known to be sound. */
export async function openText(
  source: ByteSource,
  given: string | undefined,
  note: (text: string) => void,
): Promise<TextSource> {
  const named = given === undefined ? undefined : knownEncoding(given);
  const declared = (await markedEncoding(source)) ?? named;
  let encoding = declared ?? "utf-8";
  let line = await undecodableLine(source, encoding);
  if (line !== undefined && declared === undefined) {
    encoding = await guessCodePage(decoded(source, "latin1"), note);
    line = await undecodableLine(source, encoding);
  }
  const head = declared ? "" : await headOf(() => decoded(source, encoding), ESCAPE_WITHIN);
  if (head.includes(KANJI_ESCAPE)) {
    const message =
      "This looks like ISO-2022-JP. Save it as UTF-8, or if it is, pass --encoding utf-8.";
    throw new UnreadableFile(message, undefined, "encoding");
  }
  if (line === undefined) return () => decoded(source, encoding);
  const message = `This line has bytes that are not ${encoding}. Mend it, or name the file's encoding with --encoding.`;
  throw new UnreadableFile(message, line, "encoding");
}

/** About the first `length` characters. */
export async function headOf(text: TextSource, length: number): Promise<string> {
  let head = "";
  for await (const piece of text()) {
    head += piece;
    if (head.length >= length) break;
  }
  return head;
}

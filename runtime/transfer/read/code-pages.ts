// Tells Windows-1252 from Shift_JIS. Nearly any bytes are valid in both, so the text must also look
// like the languages that use them; otherwise the person is asked.
import { isUtf8 } from "node:buffer";
import chardet from "chardet";
import iconv from "iconv-lite";
import { shown, UnreadableFile } from "../options.js";

const SAMPLE_CHARACTERS = 1 << 18;
/** A stretch between delimiters with a byte beyond ASCII. No delimiter is half a character. */
const STRETCH = /[^\r\n,;\t"]+|\r\n?|\n/g;
const HIGH_BYTE = /[\x80-\xff]/;
/** How sure of another code page the detector must be, out of 100, and by what margin. */
const RIVAL = { confidence: 30, margin: 10 };

const ACCENTED = "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜŒ";
const SIGNS = "€£¥¢©®™‘“”„«»§±µ¼½¾²³¿¡ºª•÷";
const JOINERS = "’´–—…·×°\u00a0";
const NOT_WESTERN = new RegExp(
  [
    `[^\\0-\\x7f${ACCENTED}${SIGNS}${JOINERS}]`,
    `[${ACCENTED}]{3}`,
    `\\p{L}[${SIGNS}]\\p{L}`,
    `\\p{Ll}(?=\\p{Lu})[${ACCENTED}]`,
    `\\p{Ll}[–—]\\p{Ll}`,
  ].join("|"),
  "u",
);
const NOT_JAPANESE = /[\uFFFD\uE000-\uF8FF\x80]/;
const KANA = /[ぁ-んァ-ヶ]/;
const HALF_WIDTH_KANA = /[｡-ﾟ]/;
/** What an accented letter and its neighbour make of a Western word. */
const LONE_IN_WORD = /[A-Za-z][^\0-\x7f](?![^\0-\x7f])|(?<![^\0-\x7f])[^\0-\x7f][a-z]/;

interface Sample {
  line: number;
  bytes: Buffer;
}

/** Distinct stretches from all over the file. `text` has one character for each byte. */
async function samplesOf(text: AsyncIterable<string>): Promise<Sample[]> {
  const samples = new Map<string, Sample>();
  let [line, size, held] = [1, 0, ""];
  const take = (stretch: string): void => {
    if (/^[\r\n]/.test(stretch)) line++;
    if (!HIGH_BYTE.test(stretch) || samples.has(stretch)) return;
    samples.set(stretch, { line, bytes: Buffer.from(stretch, "latin1") });
    size += stretch.length;
  };
  for await (const piece of text) {
    const whole = held + piece;
    held = "";
    for (const { 0: stretch, index } of whole.matchAll(STRETCH)) {
      if (index + stretch.length === whole.length && !/^[\r\n]/.test(stretch)) held = stretch;
      else take(stretch);
    }
    if (size > SAMPLE_CHARACTERS) break;
  }
  take(held);
  return [...samples.values()];
}

/** Gives UTF-8 for a file that is that in part, so that its other bytes are reported. */
export async function guessCodePage(
  latin1: AsyncIterable<string>,
  note: (text: string) => void,
): Promise<string> {
  const samples = await samplesOf(latin1);
  const [first] = samples;
  if (!first || samples.filter(({ bytes }) => isUtf8(bytes)).length * 4 >= samples.length) {
    return "utf-8";
  }
  // Western text is all but never UTF-8 by chance, while a short Japanese word may be.
  const mixed = samples.find(({ bytes }) => isUtf8(bytes));
  const matches = chardet.analyse(
    Buffer.concat(samples.flatMap(({ bytes }) => [bytes, Buffer.from(" ")])),
  );
  const [best] = matches;
  const ours =
    matches.find(({ name }) => /^(windows-1252|ISO-8859-1)$/.test(name))?.confidence ?? 0;
  const rivalled = (best?.confidence ?? 0) >= Math.max(RIVAL.confidence, ours + RIVAL.margin);
  const odd = samples.filter(({ bytes }) => NOT_WESTERN.test(iconv.decode(bytes, "windows-1252")));
  const western = odd.length * 20 < samples.length && !rivalled;

  const texts = samples.map(({ bytes }) => iconv.decode(bytes, "shift_jis"));
  const having = (pattern: RegExp): number => texts.filter((text) => pattern.test(text)).length;
  const japanese =
    having(NOT_JAPANESE) === 0 &&
    having(LONE_IN_WORD) * 2 < texts.length &&
    (having(HALF_WIDTH_KANA) === 0 || having(KANA) > 0);

  const reading = ({ bytes }: Sample, encoding: string): string =>
    shown(iconv.decode(bytes, encoding));
  if (western && !japanese && mixed) {
    const message = `This line is UTF-8, and has ${reading(mixed, "utf-8")}, while most of the file is windows-1252. Save it all in one encoding.`;
    throw new UnreadableFile(message, mixed.line, "encoding");
  }
  if (western !== japanese) {
    const encoding = western ? "windows-1252" : "shift_jis";
    note(
      `Read as ${encoding}, in which line ${first.line} has ${reading(first, encoding)}. If that is wrong, pass --encoding.`,
    );
    return encoding;
  }
  const sample = odd[0] ?? first;
  const likely = best && iconv.encodingExists(best.name) ? [best.name.toLowerCase()] : [];
  const readings = [...new Set(["windows-1252", "shift_jis", ...likely])].map(
    (encoding) => `${reading(sample, encoding)} in ${encoding}`,
  );
  const message = `The file is not UTF-8, and its encoding is not clear: this line has ${readings.join(", or ")}. Name it with --encoding.`;
  throw new UnreadableFile(message, sample.line, "encoding");
}

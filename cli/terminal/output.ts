// All that a command prints goes through here, so that nobody's text can drive the terminal.
import { printable } from "../../model/wording.js";
import { usesColor } from "./colors.js";
import { type Painter, paintMessage } from "./paint.js";

function write(stream: NodeJS.WriteStream, text: string, paint?: Painter): void {
  const safe = printable(text);
  stream.write(`${paint && usesColor(stream) ? paint(safe.split("\n")).join("\n") : safe}\n`);
}

/** Progress and errors go to standard error, so that standard output holds only results. */
export function report(line: string): void {
  reportPainted(line, paintMessage);
}

export function reportPainted(text: string, paint?: Painter): void {
  write(process.stderr, text, paint);
}

/** A result for people to read. */
export function print(text: string, paint?: Painter): void {
  write(process.stdout, text, paint);
}

/** A file or a pipe gets data as it is. On a terminal its control characters are spelt out. */
export function forStandardOutput(data: string): string {
  return process.stdout.isTTY ? printable(data.replaceAll("\r\n", "\n")) : data;
}

/** A result for programs to read, which is never coloured. */
export function printData(data: string): void {
  process.stdout.write(`${forStandardOutput(data)}\n`);
}

export function printJson(value: unknown): void {
  printData(JSON.stringify(value, null, 2));
}

/** Prints `value` if `--json` was given, and otherwise `text`. */
export function printResult({ json }: { json?: true }, value: unknown, text: string): void {
  if (json) printJson(value);
  else print(text);
}

/** One word of a POSIX shell command, whatever the text holds. */
export function shellWord(text: string): string {
  return /^[\w@%+:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

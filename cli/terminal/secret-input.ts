// A secret is never an argument, which the shell's history and the process list would show.
import { readFile } from "node:fs/promises";
import { createInterface } from "node:readline/promises";
import { Writable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { messageOf, SelvageError } from "../../model/errors.js";
import { decodeSource } from "../../model/source-text.js";

function invalid(message: string): SelvageError {
  return new SelvageError("SECRET_INVALID", message);
}

async function askUnseen(question: string): Promise<string> {
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output, terminal: true });
  process.stderr.write(question);
  // Ctrl-C and Ctrl-D reject the question.
  const answer = await terminal.question("").catch(() => "");
  terminal.close();
  process.stderr.write("\n");
  return answer;
}

function textOf(bytes: Buffer): string {
  try {
    return decodeSource(bytes);
  } catch {
    throw invalid("The value is not UTF-8 or UTF-16 text. Encode binary data first, as base64.");
  }
}

async function readGiven(label: string, file: string | undefined): Promise<string> {
  if (file === undefined && process.stdin.isTTY) return askUnseen(`Value of ${label}: `);
  if (file === undefined) return textOf(await buffer(process.stdin));
  const bytes = await readFile(file).catch((error: unknown) => {
    throw invalid(`${file} cannot be read: ${messageOf(error)}`);
  });
  return textOf(bytes);
}

/** From the file, else from standard input. A value of one line loses its line ending. */
export async function readSecretValue(label: string, file: string | undefined): Promise<string> {
  const value = (await readGiven(label, file)).replace(/^([^\r\n]*)\r?\n$/, "$1");
  if (value === "") throw invalid(`No value was given for ${label}, so nothing was changed.`);
  return value;
}

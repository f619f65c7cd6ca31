// The files and standard streams that an import reads and an export writes.
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { addAbortSignal } from "node:stream";
import { messageOf, SelvageError } from "../model/errors.js";
import type { ByteSource, Format } from "../runtime/transfer/options.js";
import { bytesOf, spool } from "../runtime/transfer/spool.js";
import { forStandardOutput } from "./terminal/output.js";

export const STANDARD_STREAM = "-";

const FORMAT_BY_EXTENSION = new Map<string, Format>([
  [".csv", "csv"],
  [".tsv", "csv"],
  [".json", "json"],
  [".jsonl", "jsonl"],
  [".ndjson", "jsonl"],
]);

type Send = (text: string) => Promise<void>;

export function formatOfName(file: string): Format | undefined {
  return FORMAT_BY_EXTENSION.get(path.extname(file).toLowerCase());
}

async function open(
  file: string,
  flags: string,
  shownAs = file,
  mode?: number,
): Promise<fs.promises.FileHandle> {
  try {
    if (fs.statSync(file, { throwIfNoEntry: false })?.isDirectory())
      throw new Error("it is a folder");
    return await fs.promises.open(file, flags, mode);
  } catch (cause) {
    const reason = messageOf(cause).replace(/^\w+: |, \w+ '.*/gs, "");
    const message = `Cannot ${flags === "r" ? "read" : "write"} ${shownAs}: ${reason}.`;
    throw new SelvageError("FILE_UNAVAILABLE", message, { cause });
  }
}

/** A pipe can be read only once, so it is first copied to a file that has no name. */
export async function withInput<Result>(
  file: string,
  signal: AbortSignal,
  work: (source: ByteSource) => Promise<Result>,
): Promise<Result> {
  const given = file === STANDARD_STREAM ? undefined : await open(file, "r");
  let copy: fs.promises.FileHandle | undefined;
  try {
    if (given && (await given.stat()).isFile()) return await work(() => bytesOf(given));
    const stream = given?.createReadStream({ autoClose: false }) ?? process.stdin;
    const handle = (copy = await spool(addAbortSignal(signal, stream)));
    return await work(() => bytesOf(handle));
  } finally {
    await Promise.all([given?.close(), copy?.close()]);
  }
}

function toStandardOutput(text: string): Promise<void> {
  return new Promise((resolve, reject) => {
    process.stdout.write(forStandardOutput(text), (error) => (error ? reject(error) : resolve()));
  });
}

/** A file is replaced only by a whole export. A device or a pipe is written to as it is. */
export async function withOutput<Result>(
  file: string,
  work: (send: Send) => Promise<Result>,
): Promise<Result> {
  if (file === STANDARD_STREAM) return work(toStandardOutput);
  const existing = fs.statSync(file, { throwIfNoEntry: false });
  const direct = existing !== undefined && !existing.isFile();
  const target = existing?.isFile() ? fs.realpathSync(file) : file;
  const written = direct
    ? file
    : path.join(path.dirname(target), `.selvage-export-${randomUUID()}`);
  const handle = await open(written, direct ? "w" : "wx", file, existing?.mode);
  try {
    const result = await work((text) => handle.writeFile(text));
    if (!direct) await handle.sync().then(() => fs.renameSync(written, target));
    return result;
  } finally {
    await handle.close();
    if (!direct) fs.rmSync(written, { force: true });
  }
}

// An import reads its bytes several times, and a pipe or an upload can be read only once.
import { randomUUID } from "node:crypto";
import { type FileHandle, open, rm } from "node:fs/promises";
import os from "node:os";
import path from "node:path";
import { messageOf, SelvageError } from "../../model/errors.js";

const CHUNK_BYTES = 65_536;

export async function* bytesOf(handle: FileHandle): AsyncGenerator<Uint8Array> {
  for (let position = 0; ;) {
    const { buffer, bytesRead } = await handle.read(
      Buffer.allocUnsafe(CHUNK_BYTES),
      0,
      CHUNK_BYTES,
      position,
    );
    if (bytesRead === 0) return;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

/** Copies the bytes to a file that has no name, and so is gone once it is closed. */
export async function spool(bytes: AsyncIterable<Uint8Array>): Promise<FileHandle> {
  const file = path.join(os.tmpdir(), `selvage-import-${randomUUID()}`);
  const unwritable = (cause: unknown): never => {
    const message = `Cannot write a temporary file in ${os.tmpdir()}: ${messageOf(cause)}.`;
    throw new SelvageError("FILE_UNAVAILABLE", message, { cause });
  };
  const handle = await open(file, "wx+", 0o600).catch(unwritable);
  try {
    await rm(file);
    for await (const chunk of bytes) await handle.writeFile(chunk).catch(unwritable);
    return handle;
  } catch (error) {
    await handle.close();
    throw error;
  }
}

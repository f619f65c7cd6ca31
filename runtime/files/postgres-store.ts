import { Readable } from "node:stream";
import type { Database } from "../database/database.js";
import type { Store } from "./store.js";

const CHUNK_BYTES = 256 * 1024;
/** A chunk is read in slices, since V8 is slow to free a long string. */
const SLICE_BYTES = 32 * 1024;

/** Each chunk is a statement of its own, so no connection ever waits for a client. */
export class PostgresStore implements Store {
  readonly name = "postgres";

  constructor(private readonly database: Database) {}

  async write(blob: string, bytes: AsyncIterable<Buffer>): Promise<void> {
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    let [filled, position] = [0, 0];
    const flush = async (): Promise<void> => {
      const text = "INSERT INTO _selvage.blob_chunks VALUES ($1, $2, $3)";
      const values = [blob, position++, chunk.subarray(0, filled)];
      await this.database.write((transaction) => transaction.queryLast({ text, values }));
      filled = 0;
    };
    for await (const piece of bytes) {
      for (let taken = 0; taken < piece.length;) {
        const copied = piece.copy(chunk, filled, taken);
        taken += copied;
        filled += copied;
        if (filled === CHUNK_BYTES) await flush();
      }
    }
    if (filled > 0) await flush();
  }

  read(blob: string, size: number): Promise<Readable> {
    return Promise.resolve(Readable.from(this.chunks(blob, size), { objectMode: false }));
  }

  async remove(blob: string): Promise<void> {
    const text = "DELETE FROM _selvage.blob_chunks WHERE blob = $1";
    await this.database.write((transaction) => transaction.queryLast({ text, values: [blob] }));
  }

  private async *chunks(blob: string, size: number): AsyncGenerator<Buffer> {
    for (let position = 0, sent = 0; sent < size; position++) {
      const slices = await this.database.read({
        text: `SELECT encode(substring(bytes FROM start FOR ${SLICE_BYTES}), 'base64')
          FROM _selvage.blob_chunks, generate_series(1, octet_length(bytes), ${SLICE_BYTES}) start
          WHERE blob = $1 AND position = $2 ORDER BY start`,
        values: [blob, position],
      });
      if (slices.length === 0) throw new Error(`Chunk ${position} of blob ${blob} is missing.`);
      // The driver's result stays reachable until a full collection, so it is left empty.
      for (const [encoded] of slices.splice(0) as [string][]) {
        const slice = Buffer.from(encoded, "base64");
        sent += slice.length;
        yield slice;
      }
    }
  }
}

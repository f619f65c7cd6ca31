import type { Readable } from "node:stream";

/** A place for bytes. A blob is written once, under an id that is never used again. */
export interface Store {
  /** Recorded with each blob, so it never changes. */
  readonly name: string;
  /** `size` is known if the client declared it. What `bytes` throws is thrown as it is. */
  write(blob: string, bytes: AsyncIterable<Buffer>, size: number | undefined): Promise<void>;
  read(blob: string, size: number): Promise<Readable>;
  /** Succeeds if the blob is gone already, or was never finished. */
  remove(blob: string): Promise<void>;
}

// `tailordb.file` for one run of a function.
import { createHash } from "node:crypto";
import { Readable } from "node:stream";
import { toId } from "../../model/values/convert.js";
import type { FileAddress, FileMetadata } from "../../sandbox/functions/host.js";
import { ApiError, badInput } from "../errors.js";
import { findSlot, RecordFile, type StoredContent } from "../files/record-file.js";
import { isMediaType, tooLarge } from "../files/upload.js";
import type { RunState } from "./run-state.js";
import type { Transactions } from "./transactions.js";

const MAX_OPEN_FILES = 32;

const always = (): void => undefined;

function metadataOf(content: Omit<StoredContent, "store">): FileMetadata {
  const { contentType, size, sha256, uploadedAt, urlPath } = content;
  return { contentType, fileSize: size, sha256sum: sha256, lastUploadedAt: uploadedAt, urlPath };
}

export class ScriptFiles {
  private readonly streams = new Map<number, { stream: Readable; pieces: AsyncIterator<Buffer> }>();
  private handles = 0;

  constructor(
    private readonly state: RunState,
    private readonly transactions: Transactions,
  ) {}

  async upload(
    address: FileAddress,
    data: Uint8Array,
    contentType = "application/octet-stream",
  ): Promise<FileMetadata> {
    const { blobs, settings } = this.state.invocation.revision.services.files;
    if (!isMediaType(contentType)) {
      throw badInput("contentType must be one media type, such as application/pdf.");
    }
    const size = data.byteLength;
    if (size > settings.maxBytes) throw new ApiError("LIMIT_EXCEEDED", tooLarge(settings.maxBytes));
    await this.withFile(address, (file) => file.requireWritable(always));
    const bytes = Buffer.from(data.buffer, data.byteOffset, size);
    const sha256 = createHash("sha256").update(bytes).digest("hex");
    this.state.noteEffect();
    return blobs.write(Readable.from([bytes]), size, async (blob) => {
      const content = { blob, size, contentType, sha256 };
      return metadataOf(await this.withFile(address, (file) => file.attach(content, always)));
    });
  }

  async metadata(address: FileAddress): Promise<FileMetadata> {
    return metadataOf(await this.withFile(address, (file) => file.read()));
  }

  async open(address: FileAddress): Promise<{ handle: number; metadata: FileMetadata }> {
    const content = await this.withFile(address, (file) => file.read());
    const { blobs } = this.state.invocation.revision.services.files;
    const stream = await blobs.read(content.blob, content.store, content.size);
    // A failure before the first read is thrown by that read.
    stream.on("error", always);
    if (this.state.signal.aborted || this.streams.size >= MAX_OPEN_FILES) {
      stream.destroy();
      throw new ApiError(
        "LIMIT_EXCEEDED",
        `A function may have ${MAX_OPEN_FILES} files open at most.`,
      );
    }
    this.streams.set(++this.handles, { stream, pieces: stream[Symbol.asyncIterator]() });
    return { handle: this.handles, metadata: metadataOf(content) };
  }

  async read(handle: number): Promise<Uint8Array | null> {
    const next = await this.streams.get(handle)?.pieces.next();
    if (next && !next.done) return new Uint8Array(next.value);
    this.close(handle);
    return null;
  }

  close(handle: number): void {
    this.streams.get(handle)?.stream.destroy();
    this.streams.delete(handle);
  }

  closeAll(): void {
    for (const handle of this.streams.keys()) this.close(handle);
  }

  delete(address: FileAddress): Promise<void> {
    this.state.noteEffect();
    return this.withFile(address, (file) => file.remove(always));
  }

  private withFile<Result>(
    { recordId, ...address }: FileAddress,
    work: (file: RecordFile) => Promise<Result>,
  ): Promise<Result> {
    return this.state.current((invocation) => {
      const slot = findSlot(invocation.revision.manifest.types, address);
      return work(new RecordFile(slot, toId(recordId), invocation, this.transactions));
    });
  }
}

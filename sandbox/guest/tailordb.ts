import type { FileAddress, FileMetadata, QueryResult } from "../functions/host.js";
import type { Bridge } from "./bridge.js";

type Place = [namespace: unknown, type: unknown, field: unknown, recordId: unknown];
type Download = Omit<FileMetadata, "urlPath">;
type StreamItem =
  | { type: "metadata"; metadata: Download }
  | { type: "chunk"; data: Uint8Array; position: number }
  | { type: "complete" };

export function installTailordb({ host, now, recast, define }: Bridge): void {
  const MAX_DOWNLOAD_BYTES = 10 * 1024 * 1024;
  let clients = 0;

  class Client {
    readonly #id = ++clients;
    readonly #namespace: unknown;

    constructor(config?: { namespace?: unknown }) {
      this.#namespace = config?.namespace;
      if (typeof this.#namespace !== "string") {
        throw new TypeError("A client needs a namespace: new tailordb.Client({ namespace }).");
      }
    }

    /** The host takes a connection when a statement needs one. */
    connect(): Promise<void> {
      return Promise.resolve();
    }

    async end(): Promise<void> {
      await host("endClient", this.#id);
    }

    queryObject(sql: unknown, values?: unknown): Promise<QueryResult> {
      return host("query", this.#id, this.#namespace, sql, values ?? []);
    }

    createTransaction(name?: string): object {
      const step = (sql: string) => async (): Promise<void> => {
        await this.queryObject(sql);
      };
      return {
        name,
        begin: step("begin"),
        commit: step("commit"),
        rollback: step("rollback"),
        queryObject: (sql: unknown, values?: unknown) => this.queryObject(sql, values),
      };
    }
  }

  class TailorDBFileError extends Error {
    override name = "TailorDBFileError";

    constructor(
      message?: string,
      readonly code?: string,
      cause?: unknown,
    ) {
      super(message, cause === undefined ? undefined : { cause });
    }
  }

  function addressOf(place: Place): FileAddress {
    const names = ["namespace", "type", "field", "recordId"];
    const entries = names.map((name, index) => {
      const part = place[index];
      if (typeof part === "string" && part !== "") return [name, part];
      throw new TailorDBFileError(
        `A file's ${name} must be text that is not empty.`,
        "INVALID_PARAMS",
      );
    });
    return Object.fromEntries(entries) as FileAddress;
  }

  async function call<Value>(code: string, operation: string, ...args: unknown[]): Promise<Value> {
    try {
      return await host<Value>(operation, ...args);
    } catch (error) {
      const { message, code: given } = error as TailorDBFileError;
      const kept = given === "INVALID_PARAMS" || given === "FILE_TOO_LARGE";
      throw recast(error, new TailorDBFileError(message, kept ? given : code, error));
    }
  }

  function bytesOf(data: unknown): unknown {
    if (typeof data === "string") return now("encodeText", data);
    if (data instanceof ArrayBuffer || ArrayBuffer.isView(data)) return data;
    const isByte = (item: unknown): boolean => typeof item === "number" && (item & 255) === item;
    if (Array.isArray(data) && data.every(isByte)) return Uint8Array.from(data as number[]);
    const message =
      "A file's data must be a string, an ArrayBuffer, a Uint8Array or a list of bytes.";
    throw new TailorDBFileError(message, "INVALID_DATA_TYPE");
  }

  async function openFile(code: string, place: Place): Promise<[number, Download]> {
    type Opened = { handle: number; metadata: FileMetadata };
    const { handle, metadata } = await call<Opened>(code, "openFile", addressOf(place));
    const { contentType, fileSize, sha256sum, lastUploadedAt } = metadata;
    return [handle, { contentType, fileSize, sha256sum, lastUploadedAt }];
  }

  async function download(...place: Place): Promise<{ data: Uint8Array; metadata: Download }> {
    const [handle, metadata] = await openFile("OPERATION_FAILED", place);
    try {
      if (metadata.fileSize > MAX_DOWNLOAD_BYTES) {
        const message = `The file has ${metadata.fileSize} bytes. Above 10 MB, use openDownloadStream.`;
        throw new TailorDBFileError(message, "FILE_TOO_LARGE");
      }
      const data = new Uint8Array(metadata.fileSize);
      for (let position = 0; ;) {
        const piece = await call<Uint8Array | null>("OPERATION_FAILED", "readFile", handle);
        if (!piece) return { data, metadata };
        data.set(piece, position);
        position += piece.length;
      }
    } finally {
      await call("OPERATION_FAILED", "closeFile", handle);
    }
  }

  async function openDownloadStream(...place: Place): Promise<AsyncIterable<StreamItem>> {
    const [handle, metadata] = await openFile("STREAM_OPEN_FAILED", place);
    let closing: Promise<unknown> | undefined;
    let position: number | undefined;
    const close = async (): Promise<void> => {
      await (closing ??= call("STREAM_ERROR", "closeFile", handle));
    };
    async function read(): Promise<StreamItem> {
      if (position === undefined) {
        position = 0;
        return { type: "metadata", metadata };
      }
      const data = await call<Uint8Array | null>("STREAM_READ_ERROR", "readFile", handle);
      if (!data) return close().then(() => ({ type: "complete" }));
      position += data.length;
      return { type: "chunk", data, position: position - data.length };
    }
    const done = { done: true, value: undefined } as const;
    const stream = {
      close,
      next: async () => (closing ? done : { done: false as const, value: await read() }),
      return: () => close().then(() => done),
      [Symbol.asyncIterator]: (): AsyncIterator<StreamItem> => stream,
    };
    return stream;
  }

  const file = {
    async upload(...args: [...Place, data: unknown, options?: { contentType?: unknown }]) {
      const [namespace, type, field, recordId, data, options] = args;
      const sent = [
        addressOf([namespace, type, field, recordId]),
        bytesOf(data),
        options?.contentType,
      ];
      const stored = await call<FileMetadata>("OPERATION_FAILED", "uploadFile", ...sent);
      return { metadata: { fileSize: stored.fileSize, sha256sum: stored.sha256sum } };
    },
    download,
    async downloadAsBase64(...place: Place) {
      const { data, metadata } = await download(...place);
      return { data: now("toBase64", data), metadata };
    },
    getMetadata: async (...place: Place) =>
      call("OPERATION_FAILED", "fileMetadata", addressOf(place)),
    async delete(...place: Place) {
      await call("DELETE_FAILED", "deleteFile", addressOf(place));
    },
    openDownloadStream,
  };

  define({ tailordb: { Client, file }, TailorDBFileError });
}

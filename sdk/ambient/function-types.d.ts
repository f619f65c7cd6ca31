// The globals of a deployed resolver, executor or job. Name it in tsconfig.json:
// "types": ["selvage/function-types"].

declare namespace Tailordb {
  interface QueryResult<Row> {
    rows: Row[];
    /** Such as `SELECT` or `INSERT`. */
    command: string;
    rowCount: number;
  }

  interface Queryable {
    queryObject<Row = Record<string, unknown>>(
      sql: string,
      parameters?: readonly unknown[],
    ): Promise<QueryResult<Row>>;
  }

  interface Transaction extends Queryable {
    begin(): Promise<void>;
    commit(): Promise<void>;
    rollback(): Promise<void>;
  }

  interface Client extends Queryable {
    connect(): Promise<void>;
    end(): Promise<void>;
    createTransaction(name?: string): Transaction;
  }

  type FileAddress = [namespace: string, type: string, field: string, recordId: string];

  interface FileMetadata {
    contentType: string;
    fileSize: number;
    sha256sum: string;
    lastUploadedAt: string;
  }

  type FilePiece =
    | { type: "metadata"; metadata: FileMetadata }
    | { type: "chunk"; data: Uint8Array; position: number }
    | { type: "complete" };

  interface FileStream extends AsyncIterableIterator<FilePiece> {
    close(): Promise<void>;
  }

  interface Files {
    upload(
      ...args: [
        ...file: FileAddress,
        data: string | ArrayBuffer | Uint8Array | number[],
        options?: { contentType?: string },
      ]
    ): Promise<{ metadata: Pick<FileMetadata, "fileSize" | "sha256sum"> }>;
    download(...file: FileAddress): Promise<{ data: Uint8Array; metadata: FileMetadata }>;
    downloadAsBase64(...file: FileAddress): Promise<{ data: string; metadata: FileMetadata }>;
    getMetadata(...file: FileAddress): Promise<FileMetadata & { urlPath: string }>;
    delete(...file: FileAddress): Promise<void>;
    openDownloadStream(...file: FileAddress): Promise<FileStream>;
  }
}

declare const tailordb: {
  Client: new (options: { namespace: string }) => Tailordb.Client;
  file: Tailordb.Files;
};

declare class TailorDBFileError extends Error {
  code:
    | "INVALID_PARAMS"
    | "INVALID_DATA_TYPE"
    | "OPERATION_FAILED"
    | "DELETE_FAILED"
    | "STREAM_OPEN_FAILED"
    | "STREAM_READ_ERROR"
    | "STREAM_ERROR"
    | "FILE_TOO_LARGE";
}

declare namespace tailor {
  namespace workflow {
    /** Gives the run's id. */
    function triggerWorkflow(
      name: string,
      args?: unknown,
      options?: { authInvoker?: string | { namespace: string; machineUserName: string } },
    ): Promise<string>;
    function triggerJobFunction<Result = unknown>(name: string, args?: unknown): Result;
    function wait<Result = unknown>(key: string, payload?: unknown): Result;
    function resolve<Payload = unknown>(
      executionId: string,
      key: string,
      callback: (payload: Payload) => unknown,
    ): Promise<void>;
  }

  namespace secretmanager {
    function getSecret(vault: string, name: string): Promise<string | undefined>;
    /** Leaves out the names that are not set. */
    function getSecrets<Name extends string>(
      vault: string,
      names: readonly Name[],
    ): Promise<Partial<Record<Name, string>>>;
  }

  namespace services {
    interface Request {
      method?: "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE";
      path?: string;
      pathParams?: Record<string, unknown>;
      searchParams?: Record<string, unknown>;
      headers?: Record<string, unknown>;
      json?: unknown;
      form?: Record<string, unknown>;
      query?: string;
      variables?: Record<string, unknown>;
      cacheSeconds?: number;
    }

    /** Gives the reply's parsed body, or a GraphQL reply's `data`. */
    function call<Reply = unknown>(name: string, request?: Request): Promise<Reply>;
  }

  namespace iconv {
    type Bytes = Uint8Array | ArrayBuffer;
    /** Text for UTF-8, and bytes for any other encoding. */
    type Converted<Encoding extends string> = string extends Encoding
      ? string | Uint8Array
      : Uppercase<Encoding> extends "UTF8" | "UTF-8"
        ? string
        : Uint8Array;

    function convert<To extends string>(data: string | Bytes, from: string, to: To): Converted<To>;
    function convertBuffer<To extends string>(data: Bytes, from: string, to: To): Converted<To>;
    function decode(data: Bytes, encoding: string): string;
    function encode<To extends string>(text: string, encoding: To): Converted<To>;
    function encodings(): string[];
    class Iconv {
      constructor(from: string, to: string);
      convert(data: string | Bytes): string | Uint8Array;
    }
  }
}

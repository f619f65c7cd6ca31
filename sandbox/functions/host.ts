// What a function may ask of the service that runs it. Its globals are built on these calls.
import type { Bundles, BundleScript, JsScript } from "../../model/manifest.js";
import type { ScriptLog } from "../js/protocol.js";

export interface QueryResult {
  rows: Record<string, unknown>[];
  command: string;
  rowCount: number;
}

export interface FileAddress {
  namespace: string;
  type: string;
  field: string;
  recordId: string;
}

export interface FileMetadata {
  contentType: string;
  fileSize: number;
  sha256sum: string;
  lastUploadedAt: string;
  urlPath: string;
}

export interface FetchRequest {
  url: string;
  method: string;
  headers: [name: string, value: string][];
  body?: Uint8Array;
  redirect: "follow" | "manual" | "error";
}

export interface FetchReply {
  /** After redirects. */
  url: string;
  status: number;
  statusText: string;
  headers: [name: string, value: string][];
  body: Uint8Array;
}

/** What a script gives `service.request` or `service.query`. */
export interface ServiceRequest {
  method?: string;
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

export interface WorkflowHost {
  /** `authInvoker` is as the script gave it. Gives the run's id. */
  triggerWorkflow(name: string, args: unknown, authInvoker: unknown): Promise<string>;
  /** The script waits for this and for `wait` without giving way, so to it they are synchronous. */
  triggerJobFunction(name: string, args: unknown): Promise<unknown>;
  wait(key: string, payload: unknown): Promise<unknown>;
  /** The two halves of `resolve`, with the script's callback between them. */
  waitPayload(executionId: string, key: string): Promise<unknown>;
  resolveWait(executionId: string, key: string, result: unknown): Promise<void>;
}

/**
 * Calls may overlap, and their arguments are whatever the script sent. Values cross as JSON, with
 * `Date`, `Uint8Array` and `Decimal` kept. A `SelvageError` is thrown in the script, with its message
 * and `code`; any other error ends the run.
 */
export interface FunctionHost {
  /** `client` tells the script's `tailordb.Client` objects apart. Transactions are begun by SQL. */
  query(client: number, namespace: string, sql: string, values: unknown[]): Promise<QueryResult>;
  endClient(client: number): Promise<void>;
  uploadFile(file: FileAddress, data: Uint8Array, contentType?: string): Promise<FileMetadata>;
  fileMetadata(file: FileAddress): Promise<FileMetadata>;
  /** Gives a handle for `readFile` and `closeFile`. */
  openFile(file: FileAddress): Promise<{ handle: number; metadata: FileMetadata }>;
  /** The next piece, or null at the end. */
  readFile(handle: number): Promise<Uint8Array | null>;
  closeFile(handle: number): Promise<void>;
  deleteFile(file: FileAddress): Promise<void>;
  /** Leaves out the keys that are not set. */
  getSecrets(vault: string, keys: string[]): Promise<Record<string, string>>;
  fetch(request: FetchRequest, signal: AbortSignal): Promise<FetchReply>;
  /** Behind `tailor.services.call`. Gives the reply's parsed body, or a GraphQL reply's `data`. */
  callService(name: string, request: ServiceRequest): Promise<unknown>;
  workflow: WorkflowHost;
}

export interface FunctionRun {
  /**
   * A bundle's function is called with `args`. A `js` script sees `globals`, and if its completion
   * value is a function, that is called with `args`. A promise is waited for.
   */
  script: BundleScript | JsScript;
  bundles: Bundles;
  args: unknown;
  globals?: Record<string, unknown>;
  /** A global whose member is missing here throws. */
  host?: Partial<FunctionHost>;
  /** For the whole run, waiting included. */
  timeoutMs: number;
  /** Ends the run at once, past any `catch` or `finally`. It then fails with the signal's reason. */
  signal?: AbortSignal;
  onLog?: (log: ScriptLog) => void;
  /** Runs wait for a thread within their lane only, so jobs cannot hold up requests. */
  lane: "request" | "executor" | "job";
}

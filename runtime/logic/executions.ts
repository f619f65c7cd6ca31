// Times each run of the app's logic, and keeps its output and its error.
import { randomUUID } from "node:crypto";
import type { ExecutionRecord, OutputLine } from "../../catalog/executions.js";
import { errorCode, messageOf } from "../../model/errors.js";
import type { ScriptLog } from "../../sandbox/index.js";
import { authorId } from "../auth/caller.js";
import type { Log } from "../errors.js";
import type { Monitor } from "../observe/monitor.js";
import { type SpanPlan, traced } from "../observe/spans.js";
import type { Secrets } from "../secrets/index.js";
import type { ExecutionStore } from "./execution-store.js";
import { executionLines } from "./execution-text.js";
import type { Invocation } from "./invocation.js";

const MAX_OUTPUT_LINES = 1000;
const MAX_OUTPUT_LENGTH = 256_000;
const MAX_ERROR_LENGTH = 10_000;

export class Execution {
  readonly id = randomUUID();
  readonly startedAt = new Date();
  readonly output: OutputLine[] = [];
  private readonly began = performance.now();
  private length = 0;
  private full = false;

  get elapsedMs(): number {
    return Math.round(performance.now() - this.began);
  }

  log({ level, message }: ScriptLog): void {
    if (this.full) return;
    this.length += message.length;
    this.full = this.output.length === MAX_OUTPUT_LINES || this.length > MAX_OUTPUT_LENGTH;
    const line = this.full
      ? { level: "warn", message: "Further output is dropped." }
      : { level, message };
    this.output.push({ ...line, afterMs: this.elapsedMs });
  }
}

/** The first file and line among a failure and its causes. */
function placeOf(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  return "place" in error && typeof error.place === "string" ? error.place : placeOf(error.cause);
}

export class Executions {
  constructor(
    private readonly store: ExecutionStore,
    private readonly secrets: Secrets,
    private readonly monitor: Monitor,
    /** Is also told of each execution that wrote output or failed. */
    private readonly echo?: Log,
  ) {}

  /** Runs `work`. What it throws is thrown on, with any secret blanked out of its message. */
  async record<Result>(
    invocation: Invocation,
    what: { kind: ExecutionRecord["kind"]; name: string; subject?: string },
    work: (invocation: Invocation) => Promise<Result>,
  ): Promise<Result> {
    const { revision, caller, requestId } = invocation;
    const execution = new Execution();
    let error: ExecutionRecord["error"] = null;
    const span = (): SpanPlan => ({
      name: `${what.kind} ${what.name}`,
      kind: "internal",
      attributes: { "selvage.execution.id": execution.id },
    });
    try {
      return await traced(span, () => work({ ...invocation, execution }));
    } catch (thrown) {
      const message = this.secrets.redact(messageOf(thrown));
      if (thrown instanceof Error && message !== thrown.message) {
        // Assigning would fail for a DOMException.
        Object.defineProperty(thrown, "message", { value: message, configurable: true });
      }
      const code = errorCode(thrown) ?? "INTERNAL_ERROR";
      error = { code, message: message.slice(0, MAX_ERROR_LENGTH), place: placeOf(thrown) };
      throw thrown;
    } finally {
      const record: ExecutionRecord = {
        id: execution.id,
        app: revision.app,
        revision: revision.number,
        kind: what.kind,
        name: what.name,
        subject: what.subject ?? requestId ?? null,
        caller: authorId(caller),
        startedAt: execution.startedAt.toISOString(),
        durationMs: execution.elapsedMs,
        output: execution.output.map((line) => ({
          ...line,
          message: this.secrets.redact(line.message),
        })),
        error,
      };
      if (revision.hasLogicTables) this.store.add(record);
      this.monitor.executionEnded(record, requestId);
      if (error || record.output.length > 0) this.echo?.(executionLines(record).join("\n"));
    }
  }
}

// The seam for traces. It imports nothing, so that a runtime without them loads none of their code.

export type Attributes = Record<string, string | number | undefined>;

export interface SpanPlan {
  name: string;
  /** A `server` or `consumer` span begins a trace in this process; the others need one to join. */
  kind: "server" | "consumer" | "client" | "internal";
  attributes: Attributes;
  /** The `traceparent` and `tracestate` of the caller. */
  headers?: Record<string, unknown>;
}

export interface Tracer {
  span<Result>(plan: SpanPlan, work: () => Promise<Result>): Promise<Result>;
  /** Adds to the span under way, marks it as failed if `failure` is given, and gives its trace's id. */
  annotate(attributes: Attributes, failure?: string): string | undefined;
}

/** One for the process, like the variables that configure it. */
export const tracing: { tracer?: Tracer } = {};

export function traced<Result>(plan: () => SpanPlan, work: () => Promise<Result>): Promise<Result> {
  return tracing.tracer ? tracing.tracer.span(plan(), work) : work();
}

/** The text stays out, since the statements of functions hold their values. */
export function sqlSpan(text: string): SpanPlan {
  const operation = /^[A-Za-z]+/.exec(text)?.[0].toUpperCase() ?? "SQL";
  const attributes = { "db.system.name": "postgresql", "db.operation.name": operation };
  return { name: operation, kind: "client", attributes };
}

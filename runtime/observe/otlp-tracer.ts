// The only module that loads OpenTelemetry. It registers nothing globally.
import { AsyncLocalStorage } from "node:async_hooks";
import {
  defaultTextMapGetter,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  trace,
} from "@opentelemetry/api";
import { W3CTraceContextPropagator } from "@opentelemetry/core";
import { OTLPTraceExporter as JsonExporter } from "@opentelemetry/exporter-trace-otlp-http";
import { OTLPTraceExporter as ProtobufExporter } from "@opentelemetry/exporter-trace-otlp-proto";
import {
  defaultResource,
  detectResources,
  envDetector,
  resourceFromAttributes,
} from "@opentelemetry/resources";
import {
  BasicTracerProvider,
  BatchSpanProcessor,
  type SpanExporter,
} from "@opentelemetry/sdk-trace-base";
import { errorCode } from "../../model/errors.js";
import type { Log } from "../errors.js";
import type { Attributes, SpanPlan, Tracer } from "./spans.js";

const KINDS = {
  server: SpanKind.SERVER,
  consumer: SpanKind.CONSUMER,
  client: SpanKind.CLIENT,
  internal: SpanKind.INTERNAL,
};

/** Says once when the collector stops taking spans. Its address may hold a key, and is not named. */
function reporting(exporter: SpanExporter, log: Log): SpanExporter {
  let failing = false;
  return {
    export(spans, done) {
      exporter.export(spans, (result) => {
        const { error } = result;
        if (error && !failing) {
          log(
            `Traces are being lost: the collector did not take them (${errorCode(error) ?? error.name}).`,
          );
        }
        failing = error !== undefined;
        done(result);
      });
    },
    shutdown: () => exporter.shutdown(),
  };
}

export class OtlpTracer implements Tracer {
  private readonly current = new AsyncLocalStorage<Span>();
  private readonly propagator = new W3CTraceContextPropagator();
  private readonly provider: BasicTracerProvider;

  constructor(protocol: "http/protobuf" | "http/json", log: Log) {
    const exporter = protocol === "http/json" ? new JsonExporter() : new ProtobufExporter();
    this.provider = new BasicTracerProvider({
      resource: defaultResource()
        .merge(resourceFromAttributes({ "service.name": "selvage", "process.pid": process.pid }))
        .merge(detectResources({ detectors: [envDetector] })),
      spanProcessors: [new BatchSpanProcessor(reporting(exporter, log))],
    });
  }

  async span<Result>(plan: SpanPlan, work: () => Promise<Result>): Promise<Result> {
    const { name, kind, attributes, headers = {} } = plan;
    const begins = kind === "server" || kind === "consumer";
    const parent = begins ? undefined : this.current.getStore();
    // Timers inherit the span of whoever set them, long after it has ended.
    if (!begins && !parent?.isRecording()) return work();
    const context = parent
      ? trace.setSpan(ROOT_CONTEXT, parent)
      : this.propagator.extract(ROOT_CONTEXT, headers, defaultTextMapGetter);
    const span = this.provider
      .getTracer("selvage")
      .startSpan(name, { kind: KINDS[kind], attributes }, context);
    try {
      return await this.current.run(span, work);
    } catch (error) {
      // A message may quote a caller's values.
      fail(span, errorCode(error) ?? "_OTHER");
      throw error;
    } finally {
      span.end();
    }
  }

  annotate(attributes: Attributes, failure?: string): string | undefined {
    const span = this.current.getStore();
    span?.setAttributes(attributes);
    if (span && failure) fail(span, failure);
    return span?.spanContext().traceId;
  }

  /** Sends what is left. A failure to has been logged. */
  async close(): Promise<void> {
    await this.provider.shutdown().catch(() => undefined);
    this.current.disable();
  }
}

function fail(span: Span, type: string): void {
  span.setAttribute("error.type", type).setStatus({ code: SpanStatusCode.ERROR });
}

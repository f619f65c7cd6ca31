import type { Log } from "../errors.js";
import { tracing } from "./spans.js";

function setting(name: string): string | undefined {
  const text = process.env[`OTEL_${name}`]?.trim().toLowerCase();
  return text === "" ? undefined : text;
}

function exporterSetting(name: string): string | undefined {
  return setting(`EXPORTER_OTLP_TRACES_${name}`) ?? setting(`EXPORTER_OTLP_${name}`);
}

/**
 * Starts tracing if OpenTelemetry's variables ask for it, and gives the function that stops it.
 * A platform may set them for every service, so a choice that we lack does not stop the runtime.
 */
export async function startTracing(log: Log): Promise<(() => Promise<void>) | undefined> {
  const exporters = setting("TRACES_EXPORTER") ?? (exporterSetting("ENDPOINT") ? "otlp" : "none");
  if (exporters === "none" || setting("SDK_DISABLED") === "true") return undefined;
  const protocol = exporterSetting("PROTOCOL") ?? "http/protobuf";
  const overHttp = protocol === "http/protobuf" || protocol === "http/json";
  if (!overHttp || !exporters.split(/\s*,\s*/).includes("otlp")) {
    log(
      `No traces are sent: the exporter must be otlp over http/protobuf or http/json, but it is ${exporters} over ${protocol}.`,
    );
    return undefined;
  }
  const { OtlpTracer } = await import("./otlp-tracer.js");
  if (tracing.tracer) return undefined;
  const tracer = (tracing.tracer = new OtlpTracer(protocol, log));
  return () => {
    tracing.tracer = undefined;
    return tracer.close();
  };
}

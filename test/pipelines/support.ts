import http from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { fields } from "../runtime/support.js";

const SCRIPTS = ["authorization", "test", "forEach", "preValidation", "postValidation"];
const MAPPINGS = ["pathParams", "searchParams", "headers", "json", "form"];

/** Scripts are given as CEL text, hooks as JavaScript text, and an operation as its query. */
function withScripts(parts: object) {
  return Object.fromEntries(
    Object.entries(parts).map(([key, value]) => {
      if (key === "service") return [key, withScripts(value)];
      if (typeof value !== "string") return [key, value];
      if (key === "operation") return [key, { query: value }];
      if (key.endsWith("Hook")) return [key, { js: value }];
      const isCel = key.endsWith("Script") || [...SCRIPTS, ...MAPPINGS].includes(key);
      return [key, isCel ? { cel: value } : value];
    }),
  );
}

/** A resolver that anyone may call. Its result is a string unless `output` says otherwise. */
export function pipeline(name: string, steps: Record<string, object>, rest = {}) {
  const { input = {}, output = "string", operation = "query", ...body } = rest as never;
  return {
    namespace: "shop",
    name,
    operation,
    input: fields(input),
    output: typeof output === "string" ? { type: output } : output,
    body: {
      kind: "pipeline",
      ...withScripts({ authorization: "true", ...body }),
      steps: Object.entries(steps).map(([step, parts]) => ({ name: step, ...withScripts(parts) })),
    },
  };
}

/** Makes a pipeline's result the JSON text of its last output. */
export const AS_JSON = { postHook: "JSON.stringify(args)" };

/** A loopback server that records requests, and answers with how many it has had. */
export class Upstream {
  requests: { method; url; headers; body }[] = [];
  respond?: (response: http.ServerResponse, request) => void;
  url = "";
  private server = http.createServer(async (incoming, response) => {
    const { method, url, headers } = incoming;
    const request = { method, url, headers, body: await text(incoming) };
    this.requests.push(request);
    response.setHeader("content-type", "application/json");
    if (this.respond) this.respond(response, request);
    else response.end(JSON.stringify({ data: { count: this.requests.length } }));
  });

  get last() {
    return this.requests.at(-1);
  }

  reset() {
    this.requests = [];
    this.respond = undefined;
  }

  async start() {
    await new Promise<void>((resolve) => this.server.listen(0, "127.0.0.1", resolve));
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    return this;
  }

  stop() {
    this.server.closeAllConnections();
    this.server.close();
  }
}

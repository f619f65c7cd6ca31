import type { FetchReply, FetchRequest } from "../functions/host.js";
import type { Bodies, Content } from "./bodies.js";
import type { Bridge } from "./bridge.js";

type HeaderList = ConstructorParameters<typeof Headers>[0];

interface RequestOptions {
  method?: string;
  headers?: HeaderList;
  body?: unknown;
  redirect?: FetchRequest["redirect"];
  signal?: AbortSignal | null;
}

interface ResponseOptions {
  status?: number;
  statusText?: string;
  headers?: HeaderList;
}

export function installFetch(
  { now, open, recast, define }: Bridge,
  { contentOf, copyOf, streamOf, read }: Bodies,
): void {
  const WITHOUT_BODY = [204, 205, 304];
  const contents = new WeakMap<object, Content>();
  const contentIn = (owner: object): Content => contents.get(owner) ?? contentOf(null);

  class Body {
    readonly headers: Headers;

    constructor(content: Content, headers: HeaderList) {
      contents.set(this, content);
      this.headers = new Headers(headers);
      if (content.type && !this.headers.has("content-type")) {
        this.headers.set("content-type", content.type);
      }
    }

    get body(): unknown {
      return streamOf(contentIn(this));
    }

    get bodyUsed(): boolean {
      const { used, source } = contentIn(this);
      return used || (source !== null && "locked" in source && source.locked);
    }

    bytes(): Promise<Uint8Array> {
      return read(contentIn(this));
    }

    async arrayBuffer(): Promise<ArrayBufferLike> {
      return (await this.bytes()).buffer;
    }

    async text(): Promise<string> {
      return now("decodeText", await this.bytes()) as string;
    }

    async json(): Promise<unknown> {
      return JSON.parse(await this.text());
    }

    async blob(): Promise<Blob> {
      return new Blob([await this.bytes()], { type: this.headers.get("content-type") ?? "" });
    }
  }

  class Request extends Body {
    readonly url: string;
    readonly method: string;
    readonly redirect: FetchRequest["redirect"];
    readonly signal: AbortSignal;

    constructor(input: unknown, options?: RequestOptions | null) {
      const base = input instanceof Request ? input : undefined;
      const {
        method = base?.method ?? "GET",
        body = null,
        headers = base?.headers,
      } = options ?? {};
      const content = body === null && base ? copyOf(contentIn(base)) : contentOf(body);
      super(content, headers);
      this.url = base?.url ?? new URL(String(input)).href;
      this.method = /^(delete|get|head|options|post|put)$/i.test(method)
        ? method.toUpperCase()
        : method;
      this.redirect = options?.redirect ?? base?.redirect ?? "follow";
      this.signal = options?.signal ?? base?.signal ?? new AbortController().signal;
      if (!/^[\w!#$%&'*+.^`|~-]+$/.test(method)) {
        throw new TypeError(`${JSON.stringify(method)} is not a valid method.`);
      }
      if (!["follow", "manual", "error"].includes(this.redirect)) {
        throw new TypeError('redirect must be "follow", "manual" or "error".');
      }
      if (content.source !== null && (this.method === "GET" || this.method === "HEAD")) {
        throw new TypeError(`A ${this.method} request cannot have a body.`);
      }
    }

    clone(): Request {
      return new Request(this);
    }
  }

  class Response extends Body {
    status: number;
    readonly statusText: string;
    readonly type = "default";
    readonly url: string = "";
    readonly redirected: boolean = false;

    constructor(body?: unknown, { status = 200, statusText = "", headers }: ResponseOptions = {}) {
      super(contentOf(body), headers);
      if (!(status >= 200 && status <= 599))
        throw new RangeError("A status must be from 200 to 599.");
      this.status = status;
      this.statusText = statusText;
    }

    static json(value: unknown, options?: ResponseOptions): Response {
      return new Response(new Blob([JSON.stringify(value)], { type: "application/json" }), options);
    }

    static redirect(url: unknown, status = 302): Response {
      return new Response(null, { status, headers: { location: new URL(String(url)).href } });
    }

    get ok(): boolean {
      return this.status >= 200 && this.status < 300;
    }

    clone(): Response {
      return responseOf(this, copyOf(contentIn(this)), this.redirected);
    }
  }

  function responseOf(
    { url, status, statusText, headers }: FetchReply | Response,
    content: Content,
    redirected: boolean,
  ): Response {
    const response = new Response(null, { statusText, headers });
    contents.set(response, content);
    return Object.assign(response, { url, status, redirected });
  }

  async function send(request: FetchRequest, signal: AbortSignal): Promise<FetchReply> {
    signal.throwIfAborted();
    const { promise, cancel } = open<FetchReply>("host", "fetch", request);
    let onAbort = cancel;
    const aborted = new Promise<undefined>((resolve) => (onAbort = () => resolve(undefined)));
    signal.addEventListener("abort", onAbort);
    let reply;
    try {
      reply = await Promise.race([promise, aborted]);
    } catch (cause) {
      const { message, code } = cause as Error & { code?: string };
      throw recast(cause, Object.assign(new TypeError(message, { cause }), { code }));
    } finally {
      signal.removeEventListener("abort", onAbort);
    }
    if (reply) return reply;
    cancel();
    throw signal.reason;
  }

  async function fetch(input: unknown, options?: RequestOptions): Promise<Response> {
    const request = new Request(input, options);
    const { url, method, redirect, signal, headers } = request;
    const body = contentIn(request).source === null ? undefined : await request.bytes();
    const reply = await send({ url, method, redirect, headers: [...headers], body }, signal);
    const isEmpty = method === "HEAD" || WITHOUT_BODY.includes(reply.status);
    const content = { source: isEmpty ? null : reply.body, type: undefined, used: false };
    return responseOf(reply, content, reply.url.split("#")[0] !== url.split("#")[0]);
  }

  define({ fetch, Request, Response });
}

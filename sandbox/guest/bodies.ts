import type { Bridge } from "./bridge.js";

type Stream = ReadableStream<Uint8Array>;

/** What a request or a response holds, which can be read once. */
export interface Content {
  source: Uint8Array | Stream | null;
  type: string | undefined;
  used: boolean;
}

export interface Bodies {
  contentOf: (body: unknown) => Content;
  /** Leaves `content` readable. */
  copyOf: (content: Content) => Content;
  streamOf: (content: Content) => Stream | null;
  read: (content: Content) => Promise<Uint8Array>;
}

/** Defines `Blob` and `File`, and gives what `fetch` needs to handle bodies. */
export function installBodies({ now, define }: Bridge): Bodies {
  const held = new WeakMap<object, Uint8Array>();

  function bytesOf(part: unknown): Uint8Array {
    if (part instanceof ArrayBuffer) return new Uint8Array(part);
    if (ArrayBuffer.isView(part))
      return new Uint8Array(part.buffer, part.byteOffset, part.byteLength);
    return held.get(part as object) ?? (now("encodeText", String(part)) as Uint8Array);
  }

  function join(parts: Iterable<unknown>): Uint8Array {
    const pieces = Array.from(parts, bytesOf);
    const whole = new Uint8Array(pieces.reduce((total, { length }) => total + length, 0));
    let position = 0;
    for (const piece of pieces) {
      whole.set(piece, position);
      position += piece.length;
    }
    return whole;
  }

  class Blob {
    readonly type: string;
    readonly size: number;

    constructor(parts: Iterable<unknown> = [], { type = "" }: { type?: string } = {}) {
      held.set(this, join(parts));
      this.size = bytesOf(this).length;
      this.type = /^[ -~]*$/.test(type) ? type.toLowerCase() : "";
    }

    slice(start?: number, end?: number, type?: string): Blob {
      return new Blob([bytesOf(this).subarray(start, end)], { type });
    }

    bytes(): Promise<Uint8Array> {
      return read(contentOf(this));
    }

    async arrayBuffer(): Promise<ArrayBufferLike> {
      return (await this.bytes()).buffer;
    }

    async text(): Promise<unknown> {
      return now("decodeText", await this.bytes());
    }

    stream(): Stream | null {
      return streamOf(contentOf(this));
    }
  }

  class File extends Blob {
    readonly lastModified: number;

    constructor(
      parts: Iterable<unknown>,
      readonly name: string,
      options?: { type?: string; lastModified?: number },
    ) {
      super(parts, options);
      this.lastModified = options?.lastModified ?? Date.now();
    }
  }

  function multipart(form: Iterable<[string, unknown]>): [Uint8Array, string] {
    const boundary = `selvage-${now("randomUUID") as string}`;
    const quoted = (text: string): string => `"${text.replace(/["\r\n]/g, encodeURIComponent)}"`;
    const parts = [...form].flatMap(([name, value]) => {
      const head = `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(name)}`;
      if (!(value instanceof File)) {
        return [`${head}\r\n\r\n${String(value).replace(/\r\n?|\n/g, "\r\n")}\r\n`];
      }
      const type = value.type || "application/octet-stream";
      return [
        `${head}; filename=${quoted(value.name)}\r\nContent-Type: ${type}\r\n\r\n`,
        value,
        "\r\n",
      ];
    });
    return [join([...parts, `--${boundary}--\r\n`]), `multipart/form-data; boundary=${boundary}`];
  }

  function extract(body: unknown): [Content["source"], string?] {
    if (body === undefined || body === null) return [null];
    if (body instanceof FormData) return multipart(body);
    if (body instanceof Blob) return [join([body]), body.type || undefined];
    if (body instanceof ArrayBuffer || ArrayBuffer.isView(body)) return [join([body])];
    // Asking `instanceof` would load the streams for every body.
    if (typeof body === "object" && "getReader" in body) return [body as Stream];
    const kind =
      body instanceof URLSearchParams ? "application/x-www-form-urlencoded" : "text/plain";
    return [bytesOf(body), `${kind};charset=UTF-8`];
  }

  function contentOf(body: unknown): Content {
    const [source, type] = extract(body);
    return { source, type, used: false };
  }

  function refuseUsed({ used }: Content): void {
    if (used) throw new TypeError("The body has already been read.");
  }

  function copyOf(content: Content): Content {
    refuseUsed(content);
    const { source } = content;
    if (source === null || source instanceof Uint8Array) {
      return { ...content, source: source?.slice() ?? null };
    }
    const [kept, given] = source.tee();
    content.source = kept;
    return { ...content, source: given };
  }

  function streamOf(content: Content): Stream | null {
    const { source } = content;
    if (!(source instanceof Uint8Array)) return source;
    const pull = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
      if (source.length > 0) controller.enqueue(source);
      controller.close();
    };
    return (content.source = new ReadableStream({ start: pull }));
  }

  async function read(content: Content): Promise<Uint8Array> {
    refuseUsed(content);
    const { source } = content;
    if (source === null) return new Uint8Array();
    content.used = true;
    if (source instanceof Uint8Array) return source;
    const pieces: unknown[] = [];
    for await (const piece of source) pieces.push(piece);
    return join(pieces);
  }

  define({ Blob, File });
  return { contentOf, copyOf, streamOf, read };
}

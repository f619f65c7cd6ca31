import type { Bridge } from "./bridge.js";

export function installText({ now, define, defineLazily }: Bridge): void {
  let decoders = 0;

  class TextEncoder {
    readonly encoding = "utf-8";

    encode(text: unknown = ""): Uint8Array {
      return now("encodeText", String(text)) as Uint8Array;
    }

    encodeInto(text: string, target: Uint8Array): { read: number; written: number } {
      const bytes = this.encode(text);
      let written = Math.min(bytes.length, target.length);
      // Back to the start of a character.
      while (((bytes[written] ?? 0) & 0xc0) === 0x80) written--;
      const fitting = bytes.subarray(0, written);
      target.set(fitting);
      return {
        read: new TextDecoder("utf-8", { ignoreBOM: true }).decode(fitting).length,
        written,
      };
    }
  }

  class TextDecoder {
    readonly encoding: string;
    readonly fatal: boolean;
    readonly ignoreBOM: boolean;
    readonly #id = ++decoders;

    constructor(label: unknown = "utf-8", options?: { fatal?: unknown; ignoreBOM?: unknown }) {
      this.encoding = now("encodingOf", String(label)) as string;
      this.fatal = Boolean(options?.fatal);
      this.ignoreBOM = Boolean(options?.ignoreBOM);
    }

    decode(bytes: unknown = new Uint8Array(), options?: { stream?: unknown }): string {
      return now("decodePiece", this.#id, bytes, this, Boolean(options?.stream)) as string;
    }
  }

  class Transformer {
    readonly readable: unknown;
    readonly writable: unknown;

    constructor(convert: (chunk: unknown) => { length: number }, finish: () => { length: number }) {
      const pass = (piece: { length: number }, to: { enqueue(piece: unknown): void }): void => {
        if (piece.length > 0) to.enqueue(piece);
      };
      ({ readable: this.readable, writable: this.writable } = new TransformStream({
        transform: (chunk, controller) => pass(convert(chunk), controller),
        flush: (controller) => pass(finish(), controller),
      }));
    }
  }

  class TextDecoderStream extends Transformer {
    constructor(...args: ConstructorParameters<typeof TextDecoder>) {
      const decoder = new TextDecoder(...args);
      super(
        (chunk) => decoder.decode(chunk, { stream: true }),
        () => decoder.decode(),
      );
    }
  }

  class TextEncoderStream extends Transformer {
    constructor() {
      const encoder = new TextEncoder();
      // The first half of a character waits for the next chunk.
      let half = "";
      super(
        (chunk) => {
          const text = half + String(chunk);
          half = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
          return encoder.encode(text.slice(0, text.length - half.length));
        },
        () => encoder.encode(half),
      );
    }
  }

  define({
    ...{ TextEncoder, TextDecoder, TextEncoderStream, TextDecoderStream },
    atob: (text: unknown) => now("atob", String(text)),
    btoa: (text: unknown) => now("btoa", String(text)),
  });
  defineLazily("structuredClone", ["structuredClone"]);
  defineLazily("streams", [
    ...["ReadableStream", "WritableStream", "TransformStream"],
    ...["ByteLengthQueuingStrategy", "CountQueuingStrategy"],
  ]);
}

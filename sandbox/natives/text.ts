import { TextDecoder } from "node:util";

const MAX_DECODERS = 1000;

interface Decoding {
  encoding: string;
  fatal: boolean;
  ignoreBOM: boolean;
}

export const TEXT_NATIVES = {
  encodeText: (text: string): Uint8Array => new TextEncoder().encode(text),
  encodingOf: (label: string): string => new TextDecoder(label).encoding,
  decodeText: (bytes: Uint8Array, decoding?: Decoding): string =>
    new TextDecoder(decoding?.encoding, decoding).decode(bytes),
  toBase64: (bytes: Uint8Array): string => Buffer.from(bytes).toString("base64"),
  atob: (text: string): string => atob(text),
  btoa: (text: string): string => btoa(text),
};

export function decoderNatives(): {
  decodePiece: (id: number, bytes: Uint8Array, decoding: Decoding, stream: boolean) => string;
} {
  const decoders = new Map<number, TextDecoder>();
  return {
    decodePiece(id, bytes, decoding, stream) {
      const decoder = decoders.get(id) ?? new TextDecoder(decoding.encoding, decoding);
      decoders.delete(id);
      if (stream && decoders.size >= MAX_DECODERS) {
        throw new RangeError(`A function may decode ${MAX_DECODERS} streams at once.`);
      }
      if (stream) decoders.set(id, decoder);
      return decoder.decode(bytes, { stream });
    },
  };
}

import type { Bridge } from "./bridge.js";

export function installCrypto({ now, later, define }: Bridge, subtleMethods: string[]): void {
  const MAX_RANDOM_BYTES = 65_536;
  const positions = new WeakMap<object, unknown>();

  function CryptoKey(): never {
    throw new TypeError("Keys are made by crypto.subtle.");
  }
  Object.defineProperty(CryptoKey.prototype, Symbol.toStringTag, { value: "CryptoKey" });

  function sendable(value: unknown): unknown {
    if (typeof value !== "object" || value === null) return value;
    if (positions.has(value)) return { $key: positions.get(value) };
    return "public" in value ? { ...value, public: sendable(value.public) } : value;
  }

  function received(value: unknown): unknown {
    if (value instanceof Uint8Array) return value.buffer;
    if (typeof value !== "object" || value === null) return value;
    if ("privateKey" in value && "publicKey" in value) {
      return { publicKey: received(value.publicKey), privateKey: received(value.privateKey) };
    }
    if (!("$key" in value)) return value;
    const { $key, ...facts } = value;
    Object.setPrototypeOf(facts, CryptoKey.prototype as object);
    positions.set(facts, $key);
    return Object.freeze(facts);
  }

  const subtle = Object.fromEntries(
    subtleMethods.map((method) => [
      method,
      async (...args: unknown[]) => received(await later("subtle", method, args.map(sendable))),
    ]),
  );

  function getRandomValues(array: unknown): unknown {
    if (
      !ArrayBuffer.isView(array) ||
      !/(Int|Uint)\d+/.test(Object.prototype.toString.call(array))
    ) {
      throw new DOMException("getRandomValues needs an array of integers.", "TypeMismatchError");
    }
    if (array.byteLength > MAX_RANDOM_BYTES) {
      const message = `getRandomValues fills at most ${MAX_RANDOM_BYTES} bytes.`;
      throw new DOMException(message, "QuotaExceededError");
    }
    const random = now("randomBytes", array.byteLength) as Uint8Array;
    new Uint8Array(array.buffer, array.byteOffset).set(random);
    return array;
  }

  define({ CryptoKey, crypto: { subtle, getRandomValues, randomUUID: () => now("randomUUID") } });
}

import { randomBytes, randomUUID, type webcrypto } from "node:crypto";
import { isObject } from "../../model/values/value.js";
import type { Native } from "./index.js";

export const SUBTLE_METHODS = [
  ...["encrypt", "decrypt", "sign", "verify", "digest", "generateKey"],
  ...["deriveKey", "deriveBits", "importKey", "exportKey", "wrapKey", "unwrapKey"],
];

// Node does this work on threads that the whole process shares, and it cannot be interrupted.
const MAX_ROUNDS = 5_000_000;
const MAX_MODULUS_BITS = 4096;
const MAX_KEY_BYTES = 16_384;
const MAX_KEYS = 1000;
const SHORTEST_HASH_BITS = 160;

function memberOf(value: unknown, name: string | symbol): unknown {
  return typeof value === "object" && value !== null ? Reflect.get(value, name) : undefined;
}

function refuseCostly(method: string, args: unknown[]): void {
  const largest = (name: string): number =>
    Math.max(
      0,
      ...args.map((arg) => (ArrayBuffer.isView(arg) ? 0 : Number(memberOf(arg, name)) || 0)),
    );
  const named = method === "deriveBits" ? Number(args[2]) || 0 : largest("length");
  // A derived HMAC key is as long as its hash's block unless it says otherwise.
  const bits = named || 1024;
  const given = method === "importKey" || method === "unwrapKey" ? args[1] : "";
  const size = given instanceof Uint8Array ? given.length : JSON.stringify(given ?? "").length;
  const faults: [boolean, string][] = [
    [Math.max(size, bits / 8) > MAX_KEY_BYTES, `A key may have ${MAX_KEY_BYTES} bytes.`],
    [largest("modulusLength") > MAX_MODULUS_BITS, `An RSA key may have ${MAX_MODULUS_BITS} bits.`],
    [
      largest("iterations") * Math.ceil(bits / SHORTEST_HASH_BITS) > MAX_ROUNDS,
      `PBKDF2 may take ${MAX_ROUNDS} iterations, counted once for each ${SHORTEST_HASH_BITS} bits it derives.`,
    ],
  ];
  const fault = faults.find(([broken]) => broken);
  if (fault) throw new RangeError(fault[1]);
}

/** Keys stay here. The script holds their positions, as `{ $key }`. */
export function cryptoNatives(ended: AbortSignal): Record<string, Native> {
  const keys: webcrypto.CryptoKey[] = [];
  let last: Promise<unknown> = Promise.resolve();

  function withKeys(value: unknown): unknown {
    if (!isObject(value) || value instanceof Uint8Array) return value;
    if (typeof value.$key === "number") return keys[value.$key];
    return "public" in value ? { ...value, public: withKeys(value.public) } : value;
  }

  function asData(value: unknown): unknown {
    if (value instanceof ArrayBuffer) return new Uint8Array(value);
    if (memberOf(value, "privateKey")) {
      const { publicKey, privateKey } = value as webcrypto.CryptoKeyPair;
      return { publicKey: asData(publicKey), privateKey: asData(privateKey) };
    }
    if (memberOf(value, Symbol.toStringTag) !== "CryptoKey") return value;
    if (keys.length >= MAX_KEYS) throw new RangeError(`A function may make ${MAX_KEYS} keys.`);
    const key = value as webcrypto.CryptoKey;
    const { type, extractable, algorithm, usages } = key;
    return { $key: keys.push(key) - 1, type, extractable, algorithm, usages };
  }

  async function subtle(method: string, args: unknown[]): Promise<unknown> {
    if (!SUBTLE_METHODS.includes(method)) throw new TypeError(`crypto.subtle has no ${method}.`);
    refuseCostly(method, args);
    const call = Reflect.get(crypto.subtle, method) as (...args: unknown[]) => Promise<unknown>;
    return asData(await call.apply(crypto.subtle, args.map(withKeys)));
  }

  return {
    randomUUID: () => randomUUID(),
    randomBytes: (count: number) => randomBytes(Math.min(count, 65_536)),
    // One at a time, so that a run holds only one of the shared threads.
    subtle(method: string, args: unknown[]) {
      const result = last.then(() => (ended.aborted ? undefined : subtle(method, args)));
      last = result.catch(() => undefined);
      return result;
    },
  };
}

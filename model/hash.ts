import { createHash, timingSafeEqual } from "node:crypto";

export function sha256(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}

function withSortedKeys(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(withSortedKeys);
  const given = value as Record<string, unknown>;
  if (typeof given.toJSON === "function") return withSortedKeys(JSON.parse(JSON.stringify(given)));
  // Assigning to `__proto__` would set the prototype of an ordinary object.
  const sorted = (Object.hasOwn(given, "__proto__") ? Object.create(null) : {}) as typeof given;
  for (const key of Object.keys(given).sort()) sorted[key] = withSortedKeys(given[key]);
  return sorted;
}

/** JSON with sorted keys, since neither Pulumi nor `jsonb` keeps their order. */
export function canonicalJson(value: unknown): string {
  return JSON.stringify(withSortedKeys(value));
}

export function hashOf(value: unknown): string {
  return sha256(canonicalJson(value));
}

export function sameJson(a: unknown, b: unknown): boolean {
  // Keys are most often in the same order already.
  return JSON.stringify(a) === JSON.stringify(b) || canonicalJson(a) === canonicalJson(b);
}

/** An order that is the same in every locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Takes as long wherever they differ. */
export function sameSecret(a: string, b: string): boolean {
  return timingSafeEqual(Buffer.from(sha256(a)), Buffer.from(sha256(b)));
}

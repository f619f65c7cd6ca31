import { sha256 } from "./hash.js";

/** A version 8 UUID. Records store these ids, so the rule can never change. */
export function derivedId(...parts: string[]): string {
  const hex = sha256(JSON.stringify(parts));
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-8${hex.slice(13, 16)}-a${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}

export function machineUserId(auth: string, machineUser: string): string {
  return derivedId("machineUser", auth, machineUser);
}

/** The id of a seed record that gives none. */
export function seededId(type: string, content: string, occurrence: number): string {
  return derivedId("seed", type, content, String(occurrence));
}

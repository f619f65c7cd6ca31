// An operator is whoever holds SELVAGE_SECRET, or was given a link by someone who does.
import { createHmac, timingSafeEqual } from "node:crypto";

/** A link is traded for a session, so that one left in a terminal or a chat soon expires. */
type SignInKind = "link" | "session";
/** An export's pass is good only for the order that its kind spells out. */
export type PassKind = SignInKind | `export ${string}`;

export const CONSOLE_PATH = "/console";
export const SESSION_SECONDS = 12 * 3600;

const PASS = /^(\d{1,12})\.([\w-]{43})$/;

function signature(secret: string, kind: PassKind, expiry: string): string {
  const signed = JSON.stringify(["operator", kind, expiry]);
  return createHmac("sha256", secret).update(signed).digest("base64url");
}

export function issuePass(secret: string, kind: PassKind, seconds: number): string {
  const expiry = String(Math.floor(Date.now() / 1000) + seconds);
  return `${expiry}.${signature(secret, kind, expiry)}`;
}

export function judgePass(
  secret: string,
  kind: PassKind,
  pass: string,
): "valid" | "expired" | "forged" {
  const [, expiry, given] = PASS.exec(pass) ?? [];
  if (expiry === undefined || given === undefined) return "forged";
  const expected = signature(secret, kind, expiry);
  if (!timingSafeEqual(Buffer.from(expected), Buffer.from(given))) return "forged";
  return Date.now() < Number(expiry) * 1000 ? "valid" : "expired";
}

/** The pass is in the fragment, which browsers send to no server and no proxy logs. */
export function signInLink(runtimeUrl: string, secret: string, seconds: number): string {
  return `${new URL(CONSOLE_PATH, runtimeUrl).href}#sign-in=${issuePass(secret, "link", seconds)}`;
}

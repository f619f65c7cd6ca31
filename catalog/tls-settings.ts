// Reads a database URL's TLS settings as libpq does. node-postgres gives them other meanings.
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";
import type { ConnectionOptions } from "node:tls";
import { messageOf, SelvageError } from "../model/errors.js";

const MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"] as const;

export interface TlsSettings {
  mode: (typeof MODES)[number];
  options: ConnectionOptions;
}

/** Each file's parameter, and its name in `~/.postgresql`. */
const FILES = {
  sslrootcert: "root.crt",
  sslcrl: "root.crl",
  sslcert: "postgresql.crt",
  sslkey: "postgresql.key",
};
const PARAMETERS = ["ssl", "sslmode", "sslpassword", "uselibpqcompat", ...Object.keys(FILES)];

/** The values of `ssl`, which is node-postgres's own. */
const DRIVER_MODES = new Map([
  ["true", "verify-full"],
  ["1", "verify-full"],
  ["0", "disable"],
  ["false", "disable"],
]);

function invalid(message: string): SelvageError {
  return new SelvageError("DATABASE_URL_INVALID", message);
}

/** The URL's parameter, else libpq's variable for it. */
function settingOf({ searchParams }: URL, name: string): string | undefined {
  return [searchParams.getAll(name).at(-1), process.env[`PG${name.toUpperCase()}`]].find(Boolean);
}

function readFile(url: URL, name: keyof typeof FILES): string | undefined {
  const named = settingOf(url, name);
  const file = named ?? path.join(homedir(), ".postgresql", FILES[name]);
  if (named === undefined && !existsSync(file)) return undefined;
  try {
    const text = readFileSync(file, "utf8");
    // Node would take no authorities for its own.
    if (text === "") throw new Error("it is empty");
    return text;
  } catch (error) {
    throw invalid(`The database's ${name}, ${file}, cannot be read: ${messageOf(error)}.`);
  }
}

function modeOf(url: URL): string {
  const given = url.searchParams.getAll("sslmode").at(-1);
  if (given) return given;
  const ssl = url.searchParams.get("ssl");
  if (ssl) return DRIVER_MODES.get(ssl) ?? ssl;
  const namesFile = Object.keys(FILES).some((name) => url.searchParams.get(name));
  const implied =
    settingOf(url, "sslrootcert") === "system" || settingOf(url, "sslnegotiation") === "direct";
  // A URL that names a certificate and no mode has always been verified in full.
  return namesFile
    ? "verify-full"
    : (settingOf(url, "sslmode") ?? (implied ? "verify-full" : "prefer"));
}

function usesUnixSocket(url: URL): boolean {
  const host = url.searchParams.get("host") ?? url.hostname;
  return /^(?:\/|%2f)/i.test(host || (process.env.PGHOST ?? ""));
}

export function readTlsSettings(url: URL): TlsSettings {
  const given = modeOf(url);
  const mode = given === "no-verify" ? "require" : MODES.find((known) => known === given);
  if (!mode) {
    throw invalid(
      `sslmode must be one of ${MODES.join(", ")}, but it is ${JSON.stringify(given)}.`,
    );
  }
  if (mode === "disable" || usesUnixSocket(url)) return { mode: "disable", options: {} };
  const system = settingOf(url, "sslrootcert") === "system";
  if (system && mode !== "verify-full") {
    throw invalid(`sslrootcert=system needs sslmode=verify-full, but the mode is ${mode}.`);
  }
  const ca = system || given === "no-verify" ? undefined : readFile(url, "sslrootcert");
  const cert = readFile(url, "sslcert");
  const options: ConnectionOptions = {
    ca,
    crl: ca && readFile(url, "sslcrl"),
    cert,
    key: cert && readFile(url, "sslkey"),
    passphrase: url.searchParams.get("sslpassword") ?? undefined,
    rejectUnauthorized: ca !== undefined || mode.startsWith("verify"),
  };
  // Public authorities sign for anyone, so with them even `verify-ca` has to check the name.
  if (ca !== undefined && mode !== "verify-full") options.checkServerIdentity = () => undefined;
  return { mode, options };
}

/** For a URL that asks for TLS in a way that once checked the certificate, and no longer does. */
export function asksForUnverifiedTls(url: URL): boolean {
  const asked = settingOf(url, "sslmode");
  if (asked !== "prefer" && asked !== "require") return false;
  return readTlsSettings(url).options.rejectUnauthorized === false;
}

/** What is left of a URL for node-postgres to read. */
export function withoutTlsSettings(databaseUrl: string): string {
  return databaseUrl.replace(/\?(.*)$/s, (_query, pairs: string) => {
    const isOurs = (pair: string): boolean =>
      PARAMETERS.some((name) => new URLSearchParams(pair).has(name));
    return `?${pairs
      .split("&")
      .filter((pair) => !isOurs(pair))
      .join("&")}`;
  });
}

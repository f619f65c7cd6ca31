import { describeDatabase, parseDatabaseUrl } from "../../catalog/connection.js";
import { messageOf, SelvageError } from "../../model/errors.js";

export interface Target {
  /** As given, else the host, port and database. It never holds credentials. */
  name: string;
  databaseUrl: string;
}

const NAMED = /^([\p{L}\p{N}_.-]+)\s+(postgres.*)$/u;

function targetOf(line: string): Target {
  const [, name, databaseUrl = line] = NAMED.exec(line) ?? [];
  const { pathname, hash } = parseDatabaseUrl(databaseUrl);
  // After a bare `/`, `?` or `#`, the rest of a password would be taken for the address, and shown.
  if (pathname.length < 2 || pathname.includes("@") || hash !== "") {
    throw new Error(
      "The URL must end with a database's name, and have special characters in its password percent-encoded.",
    );
  }
  return { name: name ?? describeDatabase(databaseUrl), databaseUrl };
}

/** Reads lines of `URL` or `NAME URL`. No message repeats a line, since it may hold a password. */
export function parseDatabaseList(text: string, file: string): Target[] {
  const targets: Target[] = [];
  const lineOf = new Map<string, number>();
  for (const [index, line] of text.split("\n").entries()) {
    if (/^\s*(#|$)/.test(line)) continue;
    try {
      const target = targetOf(line.trim());
      const earlier = lineOf.get(target.databaseUrl) ?? lineOf.get(target.name);
      if (earlier) throw new Error(`Line ${earlier} has the same name or URL.`);
      lineOf.set(target.databaseUrl, index + 1).set(target.name, index + 1);
      targets.push(target);
    } catch (error) {
      throw new SelvageError("DATABASE_LIST_INVALID", `${file}:${index + 1}: ${messageOf(error)}`);
    }
  }
  if (targets.length > 0) return targets;
  throw new SelvageError("DATABASE_LIST_INVALID", `${file} lists no database.`);
}

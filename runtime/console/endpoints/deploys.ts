import { z } from "zod";
import { type Queryable, withConnection } from "../../../catalog/connection.js";
import { type Entry, entryKey, readDefinitions } from "../../../catalog/definitions.js";
import { type Contents, listRevisions, readRevision } from "../../../catalog/revisions.js";
import { labelOf } from "../../../model/members.js";
import { HttpError } from "../../http/exchange.js";
import { type Endpoints, json, pageOf, queryOf } from "../call.js";
import type { RevisionView } from "../contract/deploys.js";

const revisionNumber = z.coerce.number().int().min(0).max(999_999_999);

function definitionText({ definition }: Entry): string {
  if (!("env" in definition)) return JSON.stringify(definition, null, 2);
  // An app's environment may hold values that should stay off a shared screen.
  const names = Object.keys(definition.env ?? {});
  const env = Object.fromEntries(names.map((name) => [name, "(hidden)"]));
  return JSON.stringify({ ...definition, env }, null, 2);
}

async function definitionTexts(
  db: Queryable,
  contents: Contents,
  keys: string[],
): Promise<Map<string, string>> {
  const hashes = keys.flatMap((key) => contents[key] ?? []);
  const entries = await readDefinitions(db, hashes);
  return new Map(entries.map((entry) => [entryKey(entry), definitionText(entry)]));
}

async function revisionView(db: Queryable, app: string, number: number): Promise<RevisionView> {
  const found = await readRevision(db, app, number);
  if (!found) throw new HttpError(404, "NOT_FOUND", `${app} has no revision ${number}.`);
  const keys = found.changes.map(({ key }) => key);
  const before = await definitionTexts(db, found.before, keys);
  const after = await definitionTexts(db, found.after, keys);
  const { releasedAt, owner, summary, sql } = found;
  const changes = found.changes.map(({ key, action, changes: details }) => ({
    label: labelOf(key),
    action,
    details,
    before: before.get(key) ?? "",
    after: after.get(key) ?? "",
  }));
  return { number, releasedAt: releasedAt.toISOString(), owner, summary, sql, changes };
}

export const deployEndpoints: Endpoints = {
  "GET /revisions": async (call) => {
    const { before } = queryOf(call, z.object({ before: revisionNumber.optional() }));
    const { app, services } = call.revision;
    const read = (limit: number): ReturnType<typeof listRevisions> =>
      withConnection(services.databaseUrl, (db) => listRevisions(db, app, limit, before));
    return json(await pageOf(read, ({ number }) => number));
  },

  "GET /revision": async (call) => {
    const { number } = queryOf(call, z.object({ number: revisionNumber }));
    const { app, services } = call.revision;
    return json(await withConnection(services.databaseUrl, (db) => revisionView(db, app, number)));
  },

  "GET /survey": async ({ surveyor, revision: { app, services } }) => {
    if (surveyor) return json(await surveyor(services.databaseUrl, app));
    throw new HttpError(404, "NOT_FOUND", "This runtime cannot check for drift.");
  },
};

// What authors write. `accepts` gives whether it was taken, and throws for a fault.
import assert from "node:assert/strict";
import fc from "fast-check";
import { parse } from "libpg-query";
import { withConnection } from "../../catalog/connection.js";
import { LoadError } from "../../model/errors.js";
import { readFolder } from "../../provider/migrations/folder.js";
import { snapshotOf } from "../../provider/migrations/snapshot.js";
import { directDeployer } from "../../provider/reconciler/index.js";
import { inspect } from "../../provider/reconciler/inspect.js";
import { planApp } from "../../provider/reconciler/plan/app.js";
import { buildSchema } from "../../runtime/graphql/schema.js";
import { permissionsOf } from "../../runtime/revisions/revision.js";
import { evaluateCel } from "../../sandbox/cel/index.js";
import { ScriptError } from "../../sandbox/index.js";
import { manifestOf } from "../support/deploy.js";
import { temporaryFolder, writeFiles } from "../support/folders.js";
import { mutatedBytes, mutatedJson, mutatedText } from "./mutations.js";
import { DRAFT } from "./world.js";

/** Gives nothing if `work` throws a `Refusal`. */
function unlessRefused(Refusal, work) {
  try {
    return { result: work() };
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

export function cel() {
  const args = {
    rows: [
      { n: 2, name: "awl" },
      { n: 0.5, name: null },
    ],
    day: "2024-03-24",
  };
  return {
    inputs: mutatedText(
      [
        "args.rows.map(r, decimal(r.n) * 3 / 7).filter(n, n > 0.1)[0] % 2 == 0 ? -1 : 1e3",
        "compact({'a': get(args.rows[1].name, 'x') + string(size(args.rows)), 'b': ifThen(has(args.no), 1)})",
        "args.rows.exists(r, !isNull(r.name) && r.name.matches('^a.+$')) || 'b' in ['a', 'b']",
        "(date(args.day) - date(addDate(20240101, 30))).getHours() + int('12') * 9223372036854775807",
        "'a,b'.split(',').map(s, s.upperAscii().replace('A', 'xx').substring(0, 1)).join('-')",
        "[makeMap(['k', 1]).?k.orValue(2), timestamp('2024-01-02T03:04:05Z') + duration('1h'), uint(3)]",
      ],
      ["double", "bytes", "b'x'", "1u", "all", "format", "charAt", "now()", "decimal('1e9999')"],
    ),
    accepts: (source: string) => unlessRefused(ScriptError, () => evaluateCel(source, { args })),
  };
}

const LOGIC = {
  auth: { name: "staff", machineUsers: [{ name: "clerk", attributes: { role: "clerk" } }] },
  stateFlows: [
    {
      namespace: "shop",
      name: "review",
      states: [
        { name: "open", transitions: [{ action: "end", destination: "done" }] },
        { name: "done" },
      ],
    },
  ],
  executors: [
    {
      namespace: "shop",
      name: "nightly",
      trigger: { kind: "schedule", cron: "0 3 * * *", timezone: "Asia/Tokyo" },
      target: { kind: "graphql", query: "{ __typename }", invoker: { machineUser: "clerk" } },
    },
  ],
};

export async function manifests(_world, databaseUrl: string) {
  const inspection = await withConnection(databaseUrl, inspect);
  const draft = { ...DRAFT, ...LOGIC };
  return {
    // The loaders make the lists themselves, and authors write what is in them.
    inputs: fc.oneof(
      ...Object.entries(draft).map(([key, part]) => ({
        weight: key === "types" ? 6 : 1,
        arbitrary: mutatedJson([part]).map((edited) => ({ [key]: edited })),
      })),
    ),
    async accepts(edited) {
      const manifest = unlessRefused(LoadError, () => manifestOf({ ...draft, ...edited }))?.result;
      if (!manifest) return false;
      buildSchema(manifest, permissionsOf(manifest));
      const { entries } = planApp(manifest, inspection, directDeployer());
      for (const { sql, task } of entries.flatMap(({ steps }) => steps)) {
        if (!task) assert.equal((await parse(sql)).stmts.length, 1, sql);
      }
      return true;
    },
  };
}

export function migrations() {
  const types = snapshotOf(manifestOf(DRAFT).types, "shop");
  const header = { version: 1, namespace: "shop", createdAt: "2024-01-02T03:04:05Z" };
  const note = { type: "string", required: false };
  const files = {
    "0000/schema.json": { ...header, types },
    "0001/diff.json": {
      ...{
        ...header,
        hasBreakingChanges: false,
        breakingChanges: [],
        requiresMigrationScript: false,
      },
      changes: [
        { kind: "field_added", typeName: "Item", fieldName: "note", after: note },
        { kind: "field_modified", typeName: "Item", fieldName: "name", before: note, after: note },
        { kind: "field_removed", typeName: "Item", fieldName: "day", before: note },
        {
          kind: "type_modified",
          typeName: "Item",
          before: {},
          after: { indexes: { a: { fields: ["id"] } } },
        },
        { kind: "type_removed", typeName: "Shelf", before: types.Shelf },
        { kind: "type_added", typeName: "Shelf", after: types.Shelf },
      ],
    },
  };
  const texts = Object.fromEntries(
    Object.entries(files).map(([name, json]) => [name, JSON.stringify(json)]),
  );
  const folder = temporaryFolder();
  return {
    inputs: fc.oneof(
      ...Object.entries(files).flatMap(([name, json]) => [
        mutatedJson([json]).map((edited) => ({ [name]: JSON.stringify(edited) })),
        mutatedBytes([Buffer.from(texts[name])]).map((bytes) => ({ [name]: bytes })),
      ]),
    ),
    accepts(edited) {
      writeFiles(folder, { ...texts, ...edited });
      return unlessRefused(LoadError, () => readFolder(folder));
    },
  };
}

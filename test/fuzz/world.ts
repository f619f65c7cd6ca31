// An app with a row that the caller may not read, beside a table that is not the app's.
import assert from "node:assert/strict";
import { ANONYMOUS } from "../../runtime/auth/caller.js";
import { runOperation } from "../../runtime/logic/operations.js";
import { openApp } from "../../runtime/open-app.js";
import { RUN } from "../functions/support.js";
import {
  ALL_OPERATIONS,
  ALL_RECORDS,
  appOf,
  enumOf,
  fields,
  SECRET,
  type,
  uuid,
} from "../runtime/support.js";
import { sql } from "../support/database.js";
import { deploy } from "../support/deploy.js";

const HIDDEN = "not-for-the-caller";
const SHOWN = [
  {
    conditions: [{ left: { record: "shown" }, operator: "=", right: { value: true } }],
    permit: "allow",
  },
];

export const DRAFT = appOf(
  [
    type("Shelf", { label: { type: "string", unique: true } }),
    type(
      "Item",
      {
        name: { type: "string", index: true },
        shown: "boolean",
        count: "integer",
        weight: "float",
        price: { type: "decimal", scale: 2 },
        day: "date",
        opens: "time",
        seenAt: "datetime",
        size: enumOf("SMALL", "LARGE"),
        tags: { type: "string", array: true },
        parts: { type: "nested", array: true, fields: fields({ note: "string", mass: "float" }) },
        shelfId: { type: "uuid", foreignKey: { type: "Shelf" } },
      },
      { relations: [{ name: "shelf", sourceField: "shelfId", targetType: "Shelf" }] },
    ),
  ],
  { Item: { gql: ALL_OPERATIONS, record: { ...ALL_RECORDS, read: SHOWN } } },
  { resolvers: [RUN] },
);

const GUARDED = `SELECT (SELECT json_agg(t) FROM public.canary t) AS canary,
  (SELECT to_json(t) FROM shop."Item" t WHERE id = '${uuid(9)}') AS hidden`;

export async function openWorld(databaseUrl: string) {
  await deploy(databaseUrl, DRAFT);
  await sql(
    databaseUrl,
    `CREATE TABLE public.canary AS SELECT '${HIDDEN}' AS name;
     INSERT INTO shop."Shelf" (id, label) VALUES ('${uuid(5)}', 'top');
     INSERT INTO shop."Item" (id, name, shown, count, weight, price, day, opens, "seenAt", size, tags, parts, "shelfId")
     SELECT id::uuid, name, shown, 3, 1.5, 2.25, '2024-01-02', '09:30', '2024-01-02T03:04:05Z', 'SMALL',
       ARRAY[name], jsonb_build_array(jsonb_build_object('note', name, 'mass', 1)), '${uuid(5)}'
     FROM (VALUES ('${uuid(1)}', 'awl', true), ('${uuid(2)}', 'bobbin', true), ('${uuid(9)}', '${HIDDEN}', false))
       AS given (id, name, shown)`,
  );
  const before = await sql(databaseUrl, GUARDED);
  const log = [];
  const app = await openApp({ databaseUrl, secret: SECRET, log: (line) => log.push(line) });
  const invocation = { revision: app.revision, caller: ANONYMOUS, depth: 0, origin: "" };
  return {
    invocation,
    /** Gives `data`, or nothing if the request was refused with one of the `codes`. */
    async ask(codes: string[], query: string, variables?) {
      const result = await runOperation({ query, variables }, invocation);
      const text = JSON.stringify(result);
      assert.ok(!text.includes(HIDDEN), text);
      assert.doesNotMatch(text, /PostgreSQL refused: (syntax error|unterminated|bind message)/);
      for (const { extensions } of result.errors ?? []) {
        assert.ok(codes.includes(extensions.code), `${text.slice(0, 500)} ${log.join("\n")}`);
      }
      return result.errors ? undefined : result.data;
    },
    async close() {
      await app.close();
      assert.deepEqual(await sql(databaseUrl, GUARDED), before);
    },
  };
}

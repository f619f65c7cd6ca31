// One runner for every schema change: it applies the plan to a filled database, and compares the
// result with a database that was built directly.
import assert from "node:assert/strict";
import { after, before, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import type { Field, TypeDraft } from "../../model/manifest.js";
import { directDeployer, planManifest } from "../../provider/reconciler/index.js";
import { planSql } from "../../provider/reconciler/plan-text.js";
import { createDatabase, type TestDatabase } from "../support/database.js";
import { deploy, manifestOf } from "../support/deploy.js";

export function field(name: string, type: Field["type"] = "string", rest: Partial<Field> = {}) {
  return { name, type, ...rest };
}

export function enumOf(name: string, values: string[], rest: Partial<Field> = {}) {
  return field(name, "enum", { values: values.map((value) => ({ value })), ...rest });
}

export function keyTo(name: string, target: string, rest: Partial<Field> = {}) {
  return field(name, "uuid", { foreignKey: { type: target }, ...rest });
}

export function type(name: string, fields: Field[], rest: Partial<TypeDraft> = {}) {
  return { namespace: "shop", name, fields, ...rest };
}

export function plan(url: string, types: TypeDraft[]) {
  return withConnection(url, (db) => planManifest(db, manifestOf({ types }), directDeployer()));
}

/** The schema in PostgreSQL's own words, read without any of the code under test. */
export async function describeSchema(db: TestDatabase) {
  const rows = await db.query(`
    SELECT c.relname || '.' || attname || ' ' || format_type(atttypid, atttypmod) || ' ' || attnotnull
      || ' ' || coalesce(pg_get_expr(adbin, adrelid), '') AS line
    FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
    LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
    WHERE c.relnamespace::regnamespace::text = 'shop' AND relkind = 'r' AND attnum > 0 AND NOT attisdropped
    UNION ALL SELECT pg_get_indexdef(indexrelid) || ' ' || indisvalid
    FROM pg_index JOIN pg_class c ON c.oid = indrelid WHERE c.relnamespace::regnamespace::text = 'shop'
    UNION ALL SELECT conrelid::regclass || ' ' || conname || ' ' || pg_get_constraintdef(oid)
    FROM pg_constraint WHERE connamespace::regnamespace::text = 'shop' AND contype <> 'n'
    UNION ALL SELECT concat_ws(' ', sequencename, start_value, max_value, increment_by, cycle)
    FROM pg_sequences WHERE schemaname = 'shop'`);
  return rows.map(({ line }) => line).sort();
}

export interface Case {
  /** Deployed in order, before the change under test. Text is SQL, run by hand. */
  given: (TypeDraft[] | string)[];
  /** The last of `given` again, when absent. */
  to?: TypeDraft[];
  hazards?: string[];
  /** The refusal's code and message. Nothing may change then. */
  refused?: RegExp;
  sql?: string[];
  changes?: string[];
  /** Matches what is left over, and so missing from a database built directly. */
  retained?: RegExp;
  /** A query, and the values in its first column afterwards. */
  rows?: [string, unknown[]];
}

export function runCases(cases: Record<string, Case>) {
  let db: TestDatabase;
  let direct: TestDatabase;
  before(async () => {
    [db, direct] = [await createDatabase(), await createDatabase()];
  });
  after(() => Promise.all([db.drop(), direct.drop()]));

  for (const [title, { given, hazards = [], ...expected }] of Object.entries(cases)) {
    it(title, async () => {
      for (const each of [db, direct])
        await each.query("DROP SCHEMA IF EXISTS shop, _selvage CASCADE");
      for (const step of given) {
        if (typeof step === "string") await db.query(`SET search_path = shop; ${step}`);
        else await deploy(db.url, { types: step });
      }
      const types = expected.to ?? given.findLast((step) => typeof step !== "string");
      if (expected.refused) {
        const untouched = await describeSchema(db);
        await assert.rejects(deploy(db.url, { types }), {
          code: "DEPLOY_REFUSED",
          message: expected.refused,
        });
        assert.deepEqual(await describeSchema(db), untouched);
        return;
      }

      const planned = await plan(db.url, types);
      const found = planned.entries.flatMap((entry) => entry.hazards.map(({ code }) => code));
      assert.deepEqual(found.sort(), hazards.toSorted());
      if (expected.changes) {
        assert.deepEqual(
          planned.entries.flatMap((entry) => entry.changes),
          expected.changes,
        );
      }
      const { revision } = await deploy(db.url, { types });
      const [{ sql }] = await db.query("SELECT sql FROM _selvage.revisions WHERE number = $1", [
        revision,
      ]);
      const shown = planSql(planned)
        .replace(/^(--.*|BEGIN;|COMMIT;)$/gm, "")
        .split(";\n");
      assert.deepEqual(
        sql.toSorted(),
        shown
          .map((text) => text.trim().replace(/;$/, ""))
          .filter(Boolean)
          .sort(),
      );
      if (expected.sql) assert.deepEqual(sql, expected.sql);
      assert.deepEqual((await plan(db.url, types)).entries, []);

      await deploy(direct.url, { types });
      const [changed, built] = [await describeSchema(db), await describeSchema(direct)];
      const leftOver = (line) => expected.retained?.test(line) && !built.includes(line);
      assert.deepEqual(
        changed.filter((line) => !leftOver(line)),
        built,
      );
      if (expected.retained) assert.ok(changed.some(leftOver), "nothing was retained");
      if (expected.rows) {
        const rows = await db.query(expected.rows[0]);
        assert.deepEqual(
          rows.map((row) => Object.values(row)[0]),
          expected.rows[1],
        );
      }
    });
  }
}

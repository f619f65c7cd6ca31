// A connection that holds each step's predicted lock against what `pg_locks` shows.
import assert from "node:assert/strict";
import type pg from "pg";
import type { Step } from "../../provider/reconciler/plan/plan.js";
import { backendOf, endedOrWaiting, intercept } from "./interception.js";

const STRENGTH = [
  "none",
  "ACCESS SHARE",
  "ROW SHARE",
  "ROW EXCLUSIVE",
  "SHARE UPDATE EXCLUSIVE",
  "SHARE",
  "SHARE ROW EXCLUSIVE",
  "EXCLUSIVE",
  "ACCESS EXCLUSIVE",
];

interface Held {
  relation: number;
  lock: string;
}

async function locksOf(db: pg.Client, pid: number): Promise<Held[]> {
  const { rows } = await db.query(
    "SELECT relation, mode FROM pg_locks WHERE pid = $1 AND locktype = 'relation'",
    [pid],
  );
  return rows.map(({ relation, mode }) => ({
    relation,
    lock: mode
      .replace(/Lock$/, "")
      .replace(/(?<=.)[A-Z]/g, " $&")
      .toUpperCase(),
  }));
}

/** `other` is a second connection to the same database. Call `verify` after the deploy. */
export async function observeLocks(client: pg.Client, other: pg.Client, steps: Step[]) {
  const pid = await backendOf(client);
  const tablesNow = async () => {
    const { rows } = await other.query(`SELECT c.oid, c.oid::regclass AS name FROM pg_class c
      JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = 'shop' AND relkind = 'r'`);
    return rows;
  };
  const existing = new Set((await tablesNow()).map(({ oid }) => oid));
  const pending = steps.filter(({ task, lock }) => !task && lock !== "unknown");
  const faults: string[] = [];

  // Such a statement commits as it goes. It waits for every writer, and so can be seen at work.
  async function runConcurrent(text: string) {
    const names = (await tablesNow()).map(({ name }) => name);
    await other.query(`BEGIN; LOCK ${names} IN ROW EXCLUSIVE MODE`);
    const result = client.query(text);
    await endedOrWaiting(other, pid, result);
    const held = await locksOf(other, pid);
    await other.query("COMMIT");
    return { result: await result, held };
  }

  async function runOrdinary(text: string, inTransaction: boolean) {
    if (!inTransaction) await client.query("BEGIN");
    try {
      return { result: await client.query(text), held: await locksOf(other, pid) };
    } finally {
      if (!inTransaction) await client.query("COMMIT");
    }
  }

  async function observe(step: Step, inTransaction: boolean) {
    const earlier = new Set((await locksOf(other, pid)).map((held) => JSON.stringify(held)));
    const run = step.sql.includes(" CONCURRENTLY ") ? runConcurrent : runOrdinary;
    const { result, held } = await run(step.sql, inTransaction);
    const taken = held.filter(
      (each) => existing.has(each.relation) && !earlier.has(JSON.stringify(each)),
    );
    const strongest = Math.max(0, ...taken.map(({ lock }) => STRENGTH.indexOf(lock)));
    const isHeld = step.lock === "none" || held.some(({ lock }) => lock === step.lock);
    if (strongest > STRENGTH.indexOf(step.lock) || !isHeld)
      faults.push(`${step.sql}: predicted ${step.lock}, took ${STRENGTH[strongest]}`);
    return result;
  }

  const db = intercept(client, ({ text, inTransaction }, send) => {
    const index = pending.findIndex(({ sql }) => sql === text);
    return index < 0 ? send() : observe(pending.splice(index, 1)[0], inTransaction);
  });
  const verify = () => {
    assert.deepEqual(faults, []);
    assert.deepEqual(pending, [], "steps were planned and never run");
  };
  return { db, verify };
}

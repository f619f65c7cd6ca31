// A transaction keeps a lock on all that it alters or drops, in a table of fixed size that the whole
// server shares. A release that fills it fails, and so may the app's queries meanwhile.
import { askConsent } from "./consent.js";
import { type Deployer, type EntryPlan, type Step, stepsIn } from "./plan.js";

export const MORE_LOCKS =
  "Raise max_locks_per_transaction and restart PostgreSQL, or spread the change over several deploys";

/** The locks that each kind of statement takes beside its table's. The first that matches counts. */
const FURTHER_LOCKS: [statement: RegExp, locks: number][] = [
  // The constraint and its four triggers.
  [/ DROP CONSTRAINT "[^"]*_fkey"/, 5],
  [/ DROP CONSTRAINT | DROP DEFAULT$|^DROP TRIGGER /, 1],
  [/^ALTER (INDEX|SEQUENCE) | RENAME CONSTRAINT "[^"]*_pkey"/, 1],
];

/** About how many things the steps lock in one transaction. The user's own SQL is not counted. */
export function locksFor(steps: Step[]): number {
  const generated = steps.filter(({ custom, task }) => !custom && !task);
  // An index that is renamed twice, to make way for another, is locked once.
  const further = generated
    .filter(({ sql }) => !/^ALTER (INDEX|SEQUENCE) \S+\."sv_passing_/.test(sql))
    .map(({ sql }) => FURTHER_LOCKS.find(([statement]) => statement.test(sql))?.[1] ?? 0);
  const tables = new Set(generated.flatMap(({ table }) => table ?? []));
  return further.reduce((sum, locks) => sum + locks, tables.size);
}

/** Stops a release that needs more locks than the server has room for. It is said of `app`. */
export function checkLockBudget(
  app: EntryPlan,
  members: EntryPlan[],
  capacity: number,
  deployer: Deployer,
): void {
  const needed = locksFor(stepsIn("release", members));
  if (needed <= capacity) return;
  const message = `The release's one transaction needs about ${needed} locks, and the server is set up for ${capacity} in all. ${MORE_LOCKS}.`;
  askConsent(app, deployer, "TOO_MANY_LOCKS", message);
}

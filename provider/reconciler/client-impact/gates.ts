// Permissions as logic, in which one can be shown to admit nobody whom another refused.
import { sameJson } from "../../../model/hash.js";
import type { Permit } from "../../../model/manifest.js";

/** One thing that must hold of the caller or the record. Equal tests have equal parts. */
export interface Test {
  subject: string;
  /** The test is that the subject is, or holds, one of these. */
  oneOf?: string[];
  /** The subject must be the one value itself, and not a list that holds it. */
  exact?: boolean;
  /** No anonymous caller passes it. */
  needsLogin?: boolean;
}

export const LOGGED_IN: Test = { subject: "logged in", needsLogin: true };

/** A list of policies or grants. It admits what matches an allow and no deny. */
export type Gate = { permit: Permit; tests: Test[] }[];

export const OPEN: Gate = [{ permit: "allow", tests: [] }];

function implies(known: Test, wanted: Test): boolean {
  if (wanted === LOGGED_IN) return known.needsLogin ?? false;
  if (known.subject !== wanted.subject || (wanted.exact && !known.exact)) return false;
  return known.oneOf?.every((value) => wanted.oneOf?.includes(value)) ?? !wanted.oneOf;
}

/** Whether some entry surely matches wherever all of `known` hold. */
function matches(gate: Gate, permit: Permit, known: Test[]): boolean {
  return gate.some(
    (entry) =>
      entry.permit === permit &&
      entry.tests.every((wanted) => known.some((test) => implies(test, wanted))),
  );
}

/** Each way of matching an allow of every gate, short of those that `settled` accepts on the way. */
function* ways(
  [gate, ...rest]: Gate[],
  known: Test[],
  settled: (known: Test[]) => boolean,
): Generator<Test[]> {
  if (settled(known)) return;
  if (!gate) yield known;
  for (const { permit, tests } of gate ?? []) {
    if (permit === "allow") yield* ways(rest, [...known, ...tests], settled);
  }
}

/** False only if whatever passes all of `after` surely passed all of `before`. */
export function widens(before: Gate[], after: Gate[]): boolean {
  if (sameJson(before, after)) return false;
  const denied = (known: Test[]): boolean => matches(after.flat(), "deny", known);
  const denies = before.flat().filter(({ permit }) => permit === "deny");
  const wasAdmitted = (known: Test[]): boolean =>
    before.every((gate) => matches(gate, "allow", known)) &&
    denies.every(({ tests }) => denied([...known, ...tests]));
  return !ways(after, [], (known) => denied(known) || wasAdmitted(known)).next().done;
}

import { upperFirst } from "../../model/api-names.js";
import { didYouMean } from "../../model/errors.js";
import type { Fault, Position } from "../evaluator/protocol.js";
import type { Report } from "../report.js";

/** A disjunction's heading, and the news that a value is not its `null` alternative. */
const NOISE = /errors? in empty disjunction|mismatched types (\w+ and null|null and \w+)/;

function sentence({ unknown, message }: Fault): string {
  if (!unknown) return `${upperFirst(message)}.`;
  const { owner, name, candidates } = unknown;
  const missing =
    owner === undefined ? `Nothing is named "${name}".` : `${owner} has no "${name}".`;
  return missing + didYouMean(name, candidates);
}

/** The keys that a closed struct did not allow. */
export function refusedKeysIn(faults: Fault[]): string[] {
  return faults.flatMap(({ message, path }) =>
    message.endsWith("field not allowed") ? (path?.at(-1) ?? []) : [],
  );
}

/** Reports CUE's own errors, one for each place. `fallback` stands in for a missing position. */
export function reportFaults(faults: Fault[], report: Report, fallback?: Position): void {
  const telling = faults.filter(({ message }) => !NOISE.test(message));
  const seen = new Set<string>();
  for (const fault of telling.length > 0 ? telling : faults.slice(-1)) {
    const path = fault.unknown ? "" : (fault.path ?? []).join(".");
    if (path !== "" && seen.has(path)) continue;
    seen.add(path);
    const [at = fallback, next] = fault.positions ?? [];
    const apart = next?.file !== at?.file || next?.line !== at?.line;
    const other = apart && fault.message.startsWith("conflicting") && report.sources.locate(next);
    const also = other ? ` See also ${other.file}:${other.line ?? 1}.` : "";
    report.add("error", at, path, sentence(fault) + also);
  }
}

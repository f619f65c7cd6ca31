import { didYouMean } from "../../model/errors.js";
import type { Fault } from "../evaluator/protocol.js";
import type { Report } from "../report.js";

function sentence(fault: Fault): string {
  if (fault.unknown) {
    const { owner, name, candidates } = fault.unknown;
    const missing =
      owner === undefined ? `Nothing is named "${name}".` : `${owner} has no "${name}".`;
    return missing + didYouMean(name, candidates);
  }
  const text = fault.message.replace(/"(selvage\.dev|entry\.invalid)\/[^"]*"\./g, "");
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
}

/** Reports CUE's own errors, one for each place. `fallback` stands in for a missing position. */
export function reportFaults(faults: Fault[], report: Report, fallback?: Fault["positions"]): void {
  const seen = new Set<string>();
  for (const fault of faults) {
    // A disjunction's heading says nothing, and is followed by one error for each alternative.
    if (/errors? in empty disjunction/.test(fault.message) && faults.length > 1) continue;
    const path = (fault.path ?? []).join(".");
    if (path !== "" && !fault.unknown && seen.has(path)) continue;
    seen.add(path);
    const [at, ...others] = [...(fault.positions ?? [])].filter((p) => report.sources.locate(p));
    const elsewhere = fault.message.startsWith("conflicting")
      ? others.filter(({ file, line }) => file !== at?.file || line !== at.line)
      : [];
    const places = elsewhere.flatMap((position) => report.sources.locate(position) ?? []);
    const lines = new Set(places.map(({ file, line }) => `${file}:${line ?? 1}`));
    const also = lines.size > 0 ? ` See also ${[...lines].slice(-3).join(", ")}.` : "";
    report.add("error", at ?? fallback?.[0], fault.unknown ? "" : path, sentence(fault) + also);
  }
}

// Evaluates one file to plain data, apart from the other files of its package.
import path from "node:path";
import { LoadError } from "../model/errors.js";
import { parseExactJson } from "../model/values/exact-json.js";
import { CueValue } from "./cue-value.js";
import { reportFaults } from "./diagnose/faults.js";
import { evaluate } from "./evaluator/evaluate.js";
import { Report } from "./report.js";
import { AppSources } from "./sources/app-sources.js";
import { findModule } from "./sources/module.js";

function requireConcrete(value: CueValue, report: Report): void {
  const { kind, faults = [] } = value.node;
  if (kind === "fault") reportFaults(faults, report, value.position);
  if (kind === "incomplete") {
    report.error(value, `A value is needed, but this is only ${String(value.node.value)}.`);
  }
  for (const [, member] of value.entries()) requireConcrete(member, report);
  for (const item of value.items()) requireConcrete(item, report);
}

/** Every part of `value` is concrete, and `report` finds its place. Absent for an ignored file. */
export async function evaluateDataFile(
  file: string,
): Promise<{ value: CueValue; report: Report } | undefined> {
  const absolute = path.resolve(file);
  const cueModule = findModule(path.dirname(absolute));
  const sources = new AppSources(cueModule);
  const source = sources.open(absolute);
  if (source.header.excluded) return undefined;
  const entries = [sources.addEntry(source.header.packageName ?? "data", [source])];
  if (sources.faults.length > 0) throw new LoadError(sources.faults);
  const { languageVersion } = cueModule;
  const request = { packages: sources.packages, entries, languageVersion, unread: [] };
  const { values, faults, unrespelled } = await evaluate(request, parseExactJson);
  sources.keepSpelling(unrespelled);
  const report = new Report(sources);
  reportFaults(faults, report);
  const value = new CueValue(values[0] ?? { kind: "null" });
  requireConcrete(value, report);
  report.throwIfFailed();
  return { value, report };
}

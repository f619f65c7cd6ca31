import { type Entry, entryHash, entryKey } from "../../../catalog/definitions.js";
import type { TypeDefinition } from "../../../model/manifest.js";
import { memberKey } from "../../../model/members.js";
import { columnName, quoteTable } from "../../../model/sql-names.js";
import type { Inspection } from "../inspect.js";
import { describeChanges } from "./describe.js";
import { type Deployer, type EntryPlan, type Hazard, noWork, type Work } from "./plan.js";
import { planTable } from "./table.js";

/** The owner of whatever `selvage apply` and `selvage dev` deploy. */
export const DIRECT_OWNER = "selvage apply";

/** Adds a takeover to `work`: as a hazard if the deployer allows it, else as a refusal. */
export function planTakeover(work: Work, deployer: Deployer, situation: string): void {
  const code = "OWNERSHIP_TAKEOVER";
  if (deployer.allow.includes(code)) {
    work.hazards.push({ code, message: `${situation} This deploy takes it over.` });
    return;
  }
  const consent = deployer.owner === DIRECT_OWNER ? `--allow ${code}` : `allow: ["${code}"]`;
  work.refusals.push({ code, message: `${situation} To take it over, pass ${consent}.` });
}

function retentionHazards(
  type: TypeDefinition,
  released: TypeDefinition | undefined,
  inspection: Inspection,
): Hazard[] {
  const stored = inspection.tableRecords.get(memberKey("type", type))?.releasedFields;
  const live = inspection.tables.get(quoteTable(type));
  if (!stored || !live) return [];
  if (!released) {
    return [{ code: "DATA_RESTORED", message: "The type comes back with its retained rows." }];
  }
  const declares = ({ fields }: TypeDefinition, name: string): boolean =>
    fields.some((field) => field.name === name);
  return stored.flatMap(({ name }): Hazard[] => {
    const [before, after] = [declares(released, name), declares(type, name)];
    if (before === after || !live.columns.some((column) => column.name === columnName(name))) {
      return [];
    }
    return after
      ? [{ code: "DATA_RESTORED", message: `"${name}" comes back with its retained values.` }]
      : [{ code: "DATA_RETAINED", message: `"${name}" leaves the API. Its values are kept.` }];
  });
}

/** What is amiss in the database even for the definition that is released. */
function driftOf(work: Work, released: TypeDefinition, inspection: Inspection): string[] {
  const amiss = new Set(planTable(released, inspection).steps.map(({ reason }) => reason));
  const reasons = work.steps.map(({ reason }) => reason).filter((reason) => amiss.has(reason));
  return [...new Set(reasons)].map((reason) => `! ${reason}`);
}

/** Plans one member, or an app's settings. It needs nothing else of the app. */
export function planEntry(entry: Entry, inspection: Inspection, deployer: Deployer): EntryPlan {
  const key = entryKey(entry);
  const released = inspection.released.get(key);
  const unchanged = released?.hash === entryHash(entry);
  const changes = unchanged ? [] : describeChanges(released?.entry, entry);
  const work = entry.kind === "type" ? planTable(entry.definition, inspection) : noWork();
  if (entry.kind === "type") {
    const before = released?.entry.kind === "type" ? released.entry.definition : undefined;
    work.hazards.push(...retentionHazards(entry.definition, before, inspection));
    if (before && work.steps.length > 0) changes.push(...driftOf(work, before, inspection));
  }
  const owner = inspection.claims.get(key)?.owner ?? deployer.owner;
  if (owner !== deployer.owner) planTakeover(work, deployer, `It is deployed by ${owner}.`);

  const repaired = work.steps.length > 0 || inspection.journal.has(key);
  const action = !released ? "create" : !unchanged ? "update" : repaired ? "repair" : "none";
  return { key, action, changes, ...work };
}

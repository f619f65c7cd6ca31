import { mended } from "../../../catalog/damage.js";
import { type Entry, entryHash, entryKey } from "../../../catalog/definitions.js";
import type { StoredField } from "../../../catalog/tables.js";
import type { Field, TypeDefinition } from "../../../model/manifest.js";
import { memberKey } from "../../../model/members.js";
import { columnName, quoteTable } from "../../../model/sql-names.js";
import { adopting, afterAdoption } from "../adoption/index.js";
import type { Inspection } from "../inspect.js";
import { askConsent } from "./consent.js";
import { planCustomSql } from "./custom-sql.js";
import { describeChanges } from "./describe.js";
import { displacedColumn, isTakenBack } from "./displaced.js";
import { planRemovedFiles } from "./file-fields.js";
import { idleConverts } from "./idle-converts.js";
import { Layouts, type TypeLayout } from "./layout.js";
import { movesIn, sourceOf } from "./lineage.js";
import { catalogUpgradeSteps } from "./old-catalog.js";
import { type Deployer, type EntryPlan, type Hazard, noWork, type Work } from "./plan.js";
import type { PlanContext } from "./table-planner.js";
import { planTable } from "./table.js";

/** The key under which a type is stored and released until this deploy. */
export function presentKey({ declared, present }: TypeLayout): string {
  return memberKey("type", { namespace: declared.namespace, name: present });
}

function retentionOf(stored: StoredField[], fields: Field[], prefix: string): Hazard[] {
  return stored.flatMap((old): Hazard[] => {
    const name = prefix + old.name;
    const field = fields.find((one) => sourceOf(one, fields, stored) === old);
    if (!field) {
      const displaced = fields.some((one) => one.name === old.name);
      // A column in a renamed field's way has a hazard of its own.
      if (displaced ? prefix === "" : old.retained) return [];
      return [{ code: "DATA_RETAINED", message: `"${name}" leaves the API. Its values are kept.` }];
    }
    const inner = field.fields ? retentionOf(old.fields ?? [], field.fields, `${name}.`) : [];
    const message = `"${isTakenBack(field) ? field.name : name}" comes back with its retained values.`;
    return old.retained ? [{ code: "DATA_RESTORED", message }, ...inner] : inner;
  });
}

function retentionHazards(layout: TypeLayout, inspection: Inspection): Hazard[] {
  const stored = layout.record?.releasedFields;
  const live = layout.record && inspection.tables.get(quoteTable(layout.record));
  if (!stored || !live) return [];
  const present = stored.filter(({ name }) =>
    live.columns.some((column) => column.name === columnName(name)),
  );
  const hazards = retentionOf(present, layout.pending.fields, "");
  if (inspection.released.has(presentKey(layout))) return hazards;
  return [
    { code: "DATA_RESTORED", message: "The type comes back with its retained rows." },
    ...hazards,
  ];
}

/** A rollback cannot take a displaced column back while another field goes on under its name. */
function stillDisplaced({ fields, record }: TypeLayout, backTo: number): Hazard[] {
  return fields.flatMap(({ field: { name, renamedFrom } }): Hazard[] => {
    const prior = displacedColumn(name, record?.priorColumns ?? [], backTo);
    if (!prior || prior.revision <= backTo || prior.backTo !== undefined) return [];
    if (renamedFrom !== undefined) return [];
    const message = `"${name}" keeps the values of the field that took its name in revision ${prior.revision}. Those from before are in the column ${prior.column}: copy them with SQL.`;
    return [{ code: "DATA_RETAINED", message }];
  });
}

/** The context in which to plan a member without the rest of its app. */
function contextFor(entry: Entry, inspection: Inspection, deployer: Deployer): PlanContext {
  const types = entry.kind === "type" ? [entry.definition] : [];
  const app = inspection.released.get(entryKey(entry))?.app ?? "";
  const layouts = new Layouts(types, inspection, (inspection.revisions.get(app) ?? 0) + 1);
  return { inspection, deployer, layouts };
}

/** What is amiss in the database even for the definition that is released. */
function driftOf(
  work: Work,
  released: TypeDefinition,
  { inspection, deployer }: PlanContext,
): string[] {
  const context = contextFor({ kind: "type", definition: released }, inspection, deployer);
  const steps = context.layouts.all.flatMap((layout) => planTable(layout, context).steps);
  const amiss = new Set(steps.map(({ reason }) => reason));
  const reasons = work.steps.map(({ reason }) => reason).filter((reason) => amiss.has(reason));
  return [...new Set(reasons)].map((reason) => `! ${reason}`);
}

/** Plans one member, or an app's settings, as part of an app. */
export function planEntryIn(context: PlanContext, entry: Entry): EntryPlan {
  const { inspection, deployer, layouts } = context;
  const key = entryKey(entry);
  const layout =
    entry.kind === "type"
      ? layouts.of(entry.definition.namespace, entry.definition.name)
      : undefined;
  const formerKey = layout ? presentKey(layout) : key;
  const released = inspection.released.get(formerKey);
  const moves = layout ? movesIn(layout.pending) : [];
  const isRewritten = layout?.fields.some(({ fill }) => fill?.before) ?? false;
  const unchanged = released?.hash === entryHash(entry) && moves.length === 0 && !isRewritten;
  const changes = unchanged ? [] : describeChanges(released?.entry, entry, moves);

  let work = entry.kind === "sql" ? planCustomSql(entry.definition, inspection) : noWork();
  if (entry.kind === "app") {
    work.steps.push(...catalogUpgradeSteps(entry.definition.name, inspection));
    changes.push(...work.steps.map(({ reason }) => `! ${reason}`));
  }
  if (layout) {
    work = planTable(layout, context);
    const adoption = inspection.adoptions?.get(key);
    if (adoption) work = afterAdoption(adoption, work);
    else work.hazards.push(...retentionHazards(layout, inspection));
    const { record, declared, pending } = layout;
    work.hazards.push(
      ...(layouts.back
        ? stillDisplaced(layout, layouts.back.revision)
        : idleConverts(record?.releasedFields ?? [], declared.fields, pending.fields)),
    );
    if (released?.entry.kind === "type") {
      planRemovedFiles(work, released.entry.definition, declared, context);
    }
    if (released?.entry.kind === "type" && work.steps.length > 0) {
      changes.push(...driftOf(work, released.entry.definition, context));
    }
  }
  const owners = [key, formerKey].map((one) => inspection.claims.get(one)?.owner);
  const other = owners.find((owner) => owner !== undefined && owner !== deployer.owner);
  if (other)
    askConsent(
      work,
      deployer,
      "OWNERSHIP_TAKEOVER",
      `It is deployed by ${other}, and this deploy would take it over.`,
    );

  const damage = inspection.damage.get(key)?.reasons ?? [];
  changes.push(...damage.map((reason) => `! ${reason}`));
  const repaired = work.steps.length + damage.length > 0 || inspection.journal.has(key);
  const action = !released ? "create" : !unchanged ? "update" : repaired ? "repair" : "none";
  return { key, action, changes, moves, ...work };
}

/** Plans one member alone. What depends on other types' renames comes out right only in `planApp`. */
export function planEntry(entry: Entry, inspection: Inspection, deployer: Deployer): EntryPlan {
  const types = entry.kind === "type" ? [entry.definition] : [];
  const expected = adopting(mended(inspection, [entry]), types, deployer);
  return planEntryIn(contextFor(entry, expected, deployer), entry);
}

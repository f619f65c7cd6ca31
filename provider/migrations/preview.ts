// What pending migrations add to the plan of the net change, and what they take back from it.
import type { Queryable } from "../../catalog/connection.js";
import { checkpointSql } from "../../catalog/migrations.js";
import type { AuthDefinition, TypeDefinition } from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";
import { printableLine } from "../../model/wording.js";
import type { Inspection } from "../reconciler/inspect.js";
import {
  type EntryPlan,
  type Hazard,
  noWork,
  type Plan,
  type Step,
} from "../reconciler/plan/plan.js";
import { describeChange, sameShape } from "./diff.js";
import { labelOfMigration, type Migration } from "./history.js";
import { lostHintRefusals } from "./lost-hints.js";
import type { Pending } from "./pending.js";
import { scriptUser } from "./script-context.js";
import { find, pairTypes, startsEmpty } from "./stages.js";

interface Setting {
  /** Of the app that is being deployed. */
  types: TypeDefinition[];
  auth?: AuthDefinition;
  inspection: Inspection;
}

/** A stored field whose name returns with another type. */
interface Emptied {
  migration: Migration;
  /** The key of its type, and its own name, as the app has them now. */
  key: string;
  name: string;
  label: string;
}

const REPEATED =
  "warning: its script has already run on this database, and will run AGAIN, on the rows that it has changed";

/** Refusals for what a script may yet change. Each is checked again when its step comes. */
const LEFT_TO_SCRIPTS: string[] = [
  ...["NULL_ROWS", "DUPLICATE_ROWS", "ORPHAN_ROWS", "ENUM_VALUE_IN_USE"],
  ...["CONVERSION_FAILED", "POSSIBLE_RENAME"],
];

/** `alone`: it is its namespace's only pending one. */
function migrationStep(
  migration: Migration,
  auth: AuthDefinition | undefined,
  alone: boolean,
): Step {
  const { namespace, number, script } = migration;
  const label = labelOfMigration(migration);
  if (alone && !script) {
    const sql = checkpointSql(namespace, number);
    return { phase: "release", sql, lock: "none", reason: `migration ${label} is pending` };
  }
  const reason = script
    ? `migrate.ts of ${label} runs as the machine user "${scriptUser(migration, auth, "").name}"`
    : `the tables take the shape that ${label} gives them`;
  return {
    phase: "prepare",
    sql: `-- ${printableLine(reason)}`,
    lock: "none",
    reason,
    task: "migration",
  };
}

function emptiedBy(migration: Migration, { types, inspection }: Setting): Emptied[] {
  const { namespace } = migration;
  const here = types.filter((type) => type.namespace === namespace);
  const keyOf = (name: string): string => memberKey("type", { namespace, name });
  return pairTypes(migration.before, migration.after, here).flatMap(
    ({ before, after, declared, fields }) => {
      const stored =
        inspection.tableRecords.get(keyOf((before ?? after).name))?.releasedFields ?? [];
      return fields
        .filter((pair) => startsEmpty(migration, after.name, pair))
        .filter((pair) => !sameShape(find(stored, pair.name) ?? pair.after, pair.after))
        .map((pair) => ({
          migration,
          key: keyOf((declared ?? after).name),
          name: (pair.declared ?? pair).name,
          label: `${after.name}.${pair.name}`,
        }));
    },
  );
}

function emptiedHazard({ label }: Emptied): Hazard {
  return {
    code: "DATA_RETAINED",
    message: `"${label}" returns with another type, so it starts empty, for the script to fill. Its former values are not converted: they are kept in a prior column.`,
  };
}

async function migrationEntries(
  db: Queryable,
  { migrations, repeated }: Pending,
  emptied: Emptied[],
  setting: Setting,
): Promise<EntryPlan[]> {
  const entries: EntryPlan[] = [];
  for (const migration of migrations) {
    const { namespace, description, changes } = migration;
    const alone = migrations.filter((other) => other.namespace === namespace).length === 1;
    entries.push({
      ...noWork(),
      key: `migration:${labelOfMigration(migration)}`,
      action: "create",
      changes: [
        ...(repeated.includes(migration) ? [REPEATED] : []),
        ...(description ? [description] : []),
        ...changes.map(describeChange),
      ],
      steps: [migrationStep(migration, setting.auth, alone)],
      hazards: emptied.filter((one) => one.migration === migration).map(emptiedHazard),
      refusals: await lostHintRefusals(db, migration, { ...setting, pending: migrations }),
    });
  }
  return entries;
}

export async function withMigrations(
  db: Queryable,
  plan: Plan,
  pending: Pending,
  setting: Setting,
): Promise<Plan> {
  const { migrations } = pending;
  const emptied = migrations.flatMap((migration) => emptiedBy(migration, setting));
  const scripted = new Set(
    migrations.filter(({ script }) => script).map(({ namespace }) => namespace),
  );
  const fixable = new Set(
    migrations
      .filter(({ namespace }) => scripted.has(namespace))
      .flatMap(({ namespace, changes }) =>
        changes.map(({ typeName }) => memberKey("type", { namespace, name: typeName })),
      ),
  );
  const entries = plan.entries.map((entry) => {
    if (!fixable.has(entry.key)) return entry;
    const left = entry.refusals.filter(({ code }) => LEFT_TO_SCRIPTS.includes(code));
    const notes = left.map(
      ({ message }) => `left to a migration script: ${message.split(". ")[0] ?? ""}`,
    );
    const refusals = entry.refusals.filter((refusal) => !left.includes(refusal));
    const gone = emptied.filter(({ key }) => key === entry.key);
    const hazards = entry.hazards.filter(
      ({ code, message }) =>
        code !== "DATA_RESTORED" || !gone.some(({ name }) => message.startsWith(`"${name}"`)),
    );
    const empty = gone.map(
      ({ name, migration }) => `${name} starts empty in migration ${labelOfMigration(migration)}`,
    );
    return { ...entry, changes: [...entry.changes, ...empty, ...notes], hazards, refusals };
  });
  return {
    ...plan,
    entries: [...(await migrationEntries(db, pending, emptied, setting)), ...entries],
  };
}

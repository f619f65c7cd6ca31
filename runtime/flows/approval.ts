// Whether a caller is an approver of the step that a state is at.
import type { Approver, TypeDefinition } from "../../model/manifest.js";
import { quoteTable, SYSTEM_COLUMNS } from "../../model/sql-names.js";
import { parseExactJson } from "../../model/values/exact-json.js";
import type { Values } from "../../model/values/value.js";
import type { Caller } from "../auth/caller.js";
import type { ActingContext } from "../graphql/root-field.js";
import { conditionRule } from "../permissions/conditions.js";
import { grantsRule } from "../permissions/grants.js";
import { all, ruleHolds } from "../permissions/rule.js";
import { ROOT_ROW } from "../read/columns.js";
import { declaredPart } from "../write/stored-record.js";
import { conditionHolds } from "./condition.js";
import type { Standing } from "./standing.js";

/** An approver's permission conditions know only the caller. */
const NO_TYPE: TypeDefinition = { namespace: "", name: "", plural: "", fields: [] };

/** Whether the approver's id and permission conditions hold. `starter` is who started the state. */
export function namesCaller(
  { id, conditions = [] }: Approver,
  caller: Caller,
  starter: string | null,
): boolean {
  const rule = all([
    id === undefined || grantsRule([{ ids: [id], permit: "allow" }], caller),
    ...conditions.map((condition) => conditionRule(condition, NO_TYPE, caller)),
  ]);
  return ruleHolds(rule, { [SYSTEM_COLUMNS.createdBy]: starter });
}

/** Judges some states for one caller. Records are read only for scripts, once for each type. */
export class Approval {
  private readonly records = new Map<TypeDefinition, Promise<Map<unknown, Values>>>();

  constructor(
    private readonly context: ActingContext,
    private readonly standings: Standing[],
  ) {}

  /** Throws if no approver admits the caller and the script of one has failed. */
  async allows(standing: Standing, action: string): Promise<boolean> {
    const { state, step } = standing;
    const { access, invocation } = this.context;
    const named = (step.approvers ?? []).filter((approver) =>
      namesCaller(approver, access.caller, state.createdByID),
    );
    const scripts = named.flatMap(({ condition }) => condition ?? []);
    if (scripts.length < named.length) return true;
    if (scripts.length === 0) return false;
    const variables = { state, action, record: await this.recordOf(standing) };
    const failures: unknown[] = [];
    for (const script of scripts) {
      try {
        if (await conditionHolds(script, variables, standing, invocation)) return true;
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
    return false;
  }

  private async recordOf({ recordType: type, state }: Standing): Promise<Values | null> {
    if (!type) return null;
    let records = this.records.get(type);
    if (!records) this.records.set(type, (records = this.read(type)));
    return (await records).get(state.resourceID) ?? null;
  }

  private async read(type: TypeDefinition): Promise<Map<unknown, Values>> {
    const { database, tables } = this.context;
    const own = this.standings.filter(({ recordType }) => recordType === type);
    const rows = await database.read({
      text: `SELECT id::text, ${tables.of(type).storedJson} FROM ${quoteTable(type)} ${ROOT_ROW} WHERE ${tables.guard} AND id = ANY($1::uuid[])`,
      values: [own.map(({ state }) => state.resourceID)],
    });
    return new Map(
      rows.map(([id = null, json]) => [
        id,
        { id, ...declaredPart(type.fields, parseExactJson(json ?? "{}") as Values) },
      ]),
    );
  }
}

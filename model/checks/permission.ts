import {
  type Condition,
  CREATOR_USER,
  EVERYONE,
  LOGGED_IN_USER,
  type Operand,
  type PermissionDefinition,
  RECORD_ACTIONS,
  type TypeDefinition,
} from "../manifest.js";
import { didYouMean } from "../errors.js";
import { fieldOf } from "../relations.js";
import { isUuid } from "../values/scalars.js";
import type { Reporter } from "./reporter.js";
import { noSuchField } from "./type.js";

const SPECIAL_IDS = [EVERYONE, LOGGED_IN_USER, CREATOR_USER];

/** Why a grant's id can match nobody, if so. */
export function grantIdFault(id: string): string | undefined {
  if (isUuid(id) || SPECIAL_IDS.includes(id)) return undefined;
  return `${JSON.stringify(id)} is neither a UUID nor one of ${SPECIAL_IDS.join(", ")}.${didYouMean(id, SPECIAL_IDS)}`;
}

type RecordSide = "record" | "oldRecord" | "newRecord";

export function recordOperand(operand: Operand): [RecordSide, string] | undefined {
  if ("record" in operand) return ["record", operand.record];
  if ("oldRecord" in operand) return ["oldRecord", operand.oldRecord];
  return "newRecord" in operand ? ["newRecord", operand.newRecord] : undefined;
}

/** `sides` are the record operands that mean something here; `type` is absent when unknown. */
export function checkConditions(
  conditions: Condition[],
  sides: RecordSide[],
  type: TypeDefinition | undefined,
  report: Reporter,
): void {
  conditions.forEach(({ left, right }, position) => {
    const here = report.at("conditions", position);
    for (const [side, name] of [left, right].map(recordOperand).filter((found) => !!found)) {
      if (!sides.includes(side)) {
        const instead = sides.length > 0 ? `use ${sides.join(" or ")}` : "only the user is known";
        here.error(`{ ${side}: "${name}" } cannot be used here: ${instead}.`);
      } else if (type && !fieldOf(type, name)) {
        here.error(`The policy is wrong: ${noSuchField(type, name)}`);
      } else if (type && fieldOf(type, name)?.type === "nested") {
        here.error(`A policy cannot compare the object "${name}".`);
      }
    }
  });
}

export function checkPermission(
  permission: PermissionDefinition,
  type: TypeDefinition | undefined,
  report: Reporter,
): void {
  for (const action of RECORD_ACTIONS) {
    const sides: RecordSide[] = action === "update" ? ["oldRecord", "newRecord"] : ["record"];
    permission.record?.[action]?.forEach(({ conditions }, position) => {
      checkConditions(conditions, sides, type, report.at("record", action, position));
    });
  }
  permission.gql?.forEach(({ conditions }, position) => {
    checkConditions(conditions, [], type, report.at("gql", position));
  });
  for (const level of ["typeGrants", "recordGrants"] as const) {
    for (const [action, grants] of Object.entries(permission[level] ?? {})) {
      grants.forEach(({ ids }, position) => {
        for (const fault of ids.flatMap((id) => grantIdFault(id) ?? [])) {
          report.at(level, action, position).error(fault);
        }
      });
    }
  }
}

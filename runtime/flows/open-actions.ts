// `State.actions` may need scripts, which SQL cannot run. So the statement leaves each state's
// standing between two marks, and these are replaced once it has answered.
import { messageOf } from "../../model/errors.js";
import type { ActingContext } from "../graphql/root-field.js";
import type { Source } from "../read/columns.js";
import type { Sql } from "../read/template.js";
import { Approval } from "./approval.js";
import type { FlowService } from "./service.js";
import { parseStanding, type Standing, standingSql } from "./standing.js";

/** JSON text never holds this character. */
const MARK = "\u0002";

export function openActionsSql(service: FlowService, row: Source): Sql {
  const mark = `chr(${MARK.charCodeAt(0)})`;
  return () => `(${mark} || ${standingSql(service, row)} || ${mark})`;
}

/** A condition that fails opens nothing, and cannot fail a write that has committed. */
async function openActions(
  approval: Approval,
  standing: Standing,
  failures: Set<string>,
): Promise<string[]> {
  const open: string[] = [];
  for (const { action } of standing.step.transitions ?? []) {
    const allowed = await approval.allows(standing, action).catch((error: unknown) => {
      failures.add(messageOf(error));
      return false;
    });
    if (allowed) open.push(action);
  }
  return open;
}

export async function withOpenActions(
  service: FlowService,
  context: ActingContext,
  json: string,
): Promise<string> {
  if (!json.includes(MARK)) return json;
  const parts = json.split(MARK);
  const standings = parts.filter((_, at) => at % 2 === 1).map((one) => parseStanding(service, one));
  const approval = new Approval(context, standings);
  const failures = new Set<string>();
  for (const [at, standing] of standings.entries()) {
    parts[2 * at + 1] = JSON.stringify(await openActions(approval, standing, failures));
  }
  const { log } = context.invocation.revision.services;
  for (const failure of failures) log(`An action was left out: ${JSON.stringify(failure)}`);
  return parts.join("");
}

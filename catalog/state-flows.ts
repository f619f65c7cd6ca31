import type { Queryable } from "./connection.js";

/** A flow that a client has created. */
export interface CreatedFlow {
  id: string;
  namespace: string;
  name: string;
  states: string[];
}

export async function readCreatedFlows(db: Queryable): Promise<CreatedFlow[]> {
  const { rows } = await db.query<CreatedFlow>(
    `SELECT id, namespace, name, jsonb_path_query_array(steps, '$[*].id') AS states
     FROM _selvage.state_flows ORDER BY id`,
  );
  return rows;
}

/** Waits for the moves under way, and holds back others until the transaction ends. Reads go on. */
export async function lockStates(db: Queryable): Promise<void> {
  await db.query("LOCK TABLE _selvage.state_flows, _selvage.states IN EXCLUSIVE MODE");
}

/** Where a deploy puts the records that are in one state. */
export interface Relocation {
  from: string;
  to: string;
  kind: "renamed" | "removed";
}

/** All at once, so that two states may swap their names. */
export async function relocateStates(
  db: Queryable,
  flow: string,
  relocations: Relocation[],
  revision: number,
): Promise<void> {
  await db.query(
    `WITH moved AS (
       UPDATE _selvage.states SET step = way."to", version = version + 1,
         moved_at = CASE way.kind WHEN 'renamed' THEN moved_at ELSE clock_timestamp() END,
         moved_by = CASE way.kind WHEN 'renamed' THEN moved_by END
       FROM json_to_recordset($2::json) way("from" text, "to" text, kind text)
       WHERE flow = $1::uuid AND step = way."from"
       RETURNING id, version, way.*)
     INSERT INTO _selvage.state_history (state, version, kind, from_step, to_step, revision, made_at)
     SELECT id, version, kind, "from", "to", $3::integer, clock_timestamp() FROM moved`,
    [flow, JSON.stringify(relocations), revision],
  );
}

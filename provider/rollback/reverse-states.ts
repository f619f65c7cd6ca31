import type { Queryable } from "../../catalog/connection.js";
import type { Move } from "../../catalog/revisions.js";
import { readCreatedFlows } from "../../catalog/state-flows.js";
import { hasLogicTables, readCatalogVersion } from "../../catalog/version.js";
import { sameJson } from "../../model/hash.js";
import type { StateFlowDefinition } from "../../model/manifest.js";
import { stateFlowId } from "../../model/state-flows.js";
import { statesOf } from "../reconciler/plan/flows.js";
import type { LaterRevision } from "./reverse-moves.js";

/** The renames that give a flow's states the names that they had before the `later` revisions. */
function reverseFlow(id: string, states: string[], later: LaterRevision[]): Move[] {
  const within = statesOf(id);
  // Each state's name at the time, by its name now.
  let formerNames = new Map(states.map((name) => [name, name]));
  for (const revision of later) {
    const moves = revision.moves.filter((move) => sameJson(move.within, within));
    const renamed = moves.flatMap(({ from, to }): [string, string][] => {
      const former = formerNames.get(from);
      return former === undefined ? [] : [[to, former]];
    });
    // Of two merged states, the one that kept its name wins.
    const unmoved = [...formerNames].filter(([name]) => !moves.some(({ from }) => from === name));
    formerNames = new Map([...renamed, ...unmoved]);
  }
  return [...formerNames].flatMap(([from, to]) => (from === to ? [] : { within, from, to }));
}

/** For the `declared` flows, and for created ones that later code may have taken over. */
export async function reverseStates(
  db: Queryable,
  declared: StateFlowDefinition[],
  later: LaterRevision[],
): Promise<Move[]> {
  const created = hasLogicTables(await readCatalogVersion(db)) ? await readCreatedFlows(db) : [];
  const flows = new Map(created.map(({ id, states }) => [id, states]));
  for (const flow of declared)
    flows.set(
      stateFlowId(flow),
      flow.states.map(({ name }) => name),
    );
  return [...flows].flatMap(([id, states]) => reverseFlow(id, states, later));
}

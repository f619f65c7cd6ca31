// Any deploy upgrades the catalog, but an app that has not changed needs a reason to be deployed.
import type { Entry } from "../../../catalog/definitions.js";
import { hasLogicTables } from "../../../catalog/version.js";
import type { Inspection } from "../inspect.js";
import type { Step } from "./plan.js";

function isLogic({ kind, definition }: Entry): boolean {
  if (kind === "app") return definition.stateFlowServices !== undefined;
  return kind === "executor" || kind === "resolver" || kind === "stateFlow";
}

/** Stands in the plan for the upgrade, if the app has released logic that needs it. */
export function catalogUpgradeSteps(app: string, { catalogVersion, released }: Inspection): Step[] {
  if (hasLogicTables(catalogVersion)) return [];
  if (![...released.values()].some((one) => one.app === app && isLogic(one.entry))) return [];
  return [
    {
      phase: "expand",
      sql: `-- Selvage's catalog is upgraded from version ${catalogVersion}`,
      lock: "none",
      reason: "the catalog lacks the tables for jobs, states, secrets and logs",
    },
  ];
}

import { sha256 } from "../../../model/hash.js";
import type { SqlDefinition } from "../../../model/manifest.js";
import { memberKey } from "../../../model/members.js";
import type { Inspection } from "../inspect.js";
import { noWork, type Work } from "./plan.js";

export function planCustomSql(definition: SqlDefinition, inspection: Inspection): Work {
  const { stage, once, sql } = definition;
  const custom = { key: memberKey("sql", definition), hash: sha256(sql) };
  const lastRun = inspection.sqlRuns.get(custom.key);
  if (lastRun === custom.hash || (once && lastRun !== undefined)) return noWork();
  const when =
    stage === "before"
      ? ({ phase: "expand" } as const)
      : ({ phase: "release", turn: "custom" } as const);
  return {
    ...noWork(),
    steps: [
      {
        ...when,
        sql: sql.trim().replace(/;$/, ""),
        lock: "unknown",
        reason: "it has not run",
        custom,
      },
    ],
    hazards: [
      {
        code: "CUSTOM_SQL",
        message: "Selvage cannot tell what this locks or changes, nor undo it.",
      },
    ],
  };
}

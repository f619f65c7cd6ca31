import { askConsent } from "../plan/consent.js";
import {
  CONSENT_CODES,
  type ConsentCode,
  type Deployer,
  type Fault,
  type Work,
} from "../plan/plan.js";

export const SAMPLE_SIZE = 5;

interface Found {
  fault: Fault;
  count: number;
  ids: string[];
  detail?: string;
}

/** Elsewhere, a hint is the cure for these. */
const HINTED = ["CONVERSION_FAILED", "ENUM_VALUE_IN_USE", "NULL_ROWS"];
const ROLLBACK_FIX = "A rollback takes no new hints, so correct those rows first.";

function needsConsent(code: string): code is ConsentCode {
  return (CONSENT_CODES as readonly string[]).includes(code);
}

/** The rows at fault, counted for each kind of fault. */
export class Findings {
  private readonly byProblem = new Map<string, Found>();

  /** `count` is how many rows `ids` are a sample of. */
  add(
    fault: Fault,
    ids: string[],
    { count = ids.length, detail }: { count?: number; detail?: string } = {},
  ): void {
    if (count === 0) return;
    const found = this.byProblem.get(fault.problem) ?? { fault, count: 0, ids: [], detail };
    this.byProblem.set(fault.problem, found);
    found.count += count;
    found.ids = [...found.ids, ...ids].sort().slice(0, SAMPLE_SIZE);
  }

  /** Adds them to `work`, as refusals or as hazards. */
  report(work: Pick<Work, "hazards" | "refusals">, deployer: Deployer): void {
    for (const { fault, count, ids, detail } of this.byProblem.values()) {
      const { code, problem } = fault;
      const fix = deployer.rollsBack && HINTED.includes(code) ? ROLLBACK_FIX : fault.fix;
      const sample = [...ids, ...(count > ids.length ? ["…"] : [])].join(", ");
      const example =
        detail === undefined
          ? ""
          : ` (${count > 1 ? "for example, " : ""}${detail.replace(/\.$/, "")})`;
      const message = `${count} ${count === 1 ? "row" : "rows"} ${problem}: ${sample}${example}. ${fix}`;
      if (code === "VALIDATOR_REJECTS_ROWS" || code === "STATES_MOVED")
        work.hazards.push({ code, message });
      else if (needsConsent(code)) askConsent(work, deployer, code, message);
      else work.refusals.push({ code, message });
    }
  }
}

import type { ConsentCode, Deployer, Work } from "./plan.js";

/** The owner of whatever `selvage apply` and `selvage dev` deploy. */
export const DIRECT_OWNER = "selvage apply";

/** Adds to `work` a hazard if the deployer allows the code, and otherwise a refusal. */
export function askConsent(
  work: Pick<Work, "hazards" | "refusals">,
  deployer: Deployer,
  code: ConsentCode,
  message: string,
): void {
  if (deployer.allow.includes(code)) {
    work.hazards.push({ code, message });
    return;
  }
  const consent = deployer.owner === DIRECT_OWNER ? `--allow ${code}` : `allow: ["${code}"]`;
  work.refusals.push({ code, message: `${message} To go ahead all the same, pass ${consent}.` });
}

// Loaded into mocha, so that the totals are known whichever reporter is chosen.
import type { Runner } from "mocha";

export interface Totals {
  passed: number;
  failed: number;
}

export function mochaGlobalTeardown(this: Runner): Promise<void> {
  const totals: Totals = { passed: this.stats?.passes ?? 0, failed: this.stats?.failures ?? 0 };
  return new Promise((resolve) => {
    if (process.send) process.send(totals, () => resolve());
    else resolve();
  });
}

import type { Generator } from "../config.js";

export function seedPlugin(options: { distPath: string; machineUserName?: string }): Generator {
  return ["@tailor-platform/seed", options];
}

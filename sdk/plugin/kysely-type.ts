import type { Generator } from "../config.js";

export function kyselyTypePlugin(options: { distPath: string }): Generator {
  return ["@tailor-platform/kysely-type", options];
}

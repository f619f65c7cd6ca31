import type { Generator } from "../config.js";

export function enumConstantsPlugin(options: { distPath: string }): Generator {
  return ["@tailor-platform/enum-constants", options];
}

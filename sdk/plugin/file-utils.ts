import type { Generator } from "../config.js";

export function fileUtilsPlugin(options: { distPath: string }): Generator {
  return ["@tailor-platform/file-utils", options];
}

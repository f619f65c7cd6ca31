import { upperFirst } from "../../model/api-names.js";
import type { Subject } from "../../model/errors.js";
import type { CueValue } from "../cue-value.js";
import type { Report } from "../report.js";

/** The CUE key behind each Manifest key when it is not the same, capitalised. */
const CUE_KEYS = new Map([
  ["values", "AllowedValues"],
  ["create", "CreateExpr"],
  ["update", "UpdateExpr"],
  ["script", "Expr"],
  ["cron", "Frequency"],
  ["maxConcurrentExecutions", "ConcurrencyPolicy"],
  ["url", "URL"],
  ["foreignKey", "ForeignKeyType"],
  ["allowedIpAddresses", "AllowedIPAddresses"],
  ["defaultPageSize", "DefaultQueryLimitSize"],
]);

/** What the converters share. It remembers the value that each part of the draft came from. */
export class Conversion {
  private readonly origins = new WeakMap<object, CueValue>();

  constructor(
    readonly report: Report,
    readonly typeNames: string[],
  ) {}

  from<Part extends object>(value: CueValue, part: Part): Part {
    this.origins.set(part, value);
    return part;
  }

  /** The value nearest to what `path` leads to from a part of the draft. */
  originOf(part: object, path: Subject["path"]): CueValue | undefined {
    let current: unknown = part;
    let origin = this.origins.get(part);
    for (const step of path) {
      if (typeof current !== "object" || current === null) break;
      current =
        Array.isArray(current) && typeof step === "string"
          ? (current as { name?: string }[]).findLast(({ name }) => name === step)
          : Reflect.get(current, step);
      const inner =
        typeof step === "number"
          ? origin?.items()[step]
          : [CUE_KEYS.get(step) ?? "", upperFirst(step)]
              .map((key) => origin?.get(key))
              .find((value) => value?.given);
      origin = this.origins.get(current as object) ?? inner ?? origin;
    }
    return origin;
  }
}

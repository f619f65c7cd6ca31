// What lets a later run know an item again.
import { seededId } from "../../model/derived-ids.js";
import { stringifyExactJson } from "../../model/values/exact-json.js";
import { isAbsent, isObject } from "../../model/values/value.js";
import type { Input } from "../../runtime/write/record-writer.js";

/** The same for the same values, in whatever order their keys are written. */
function canonical(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  if (!isObject(value)) return stringifyExactJson(value);
  const members = Object.keys(value).sort();
  return `{${members.map((key) => `${JSON.stringify(key)}:${canonical(value[key])}`).join()}}`;
}

export class Identities {
  private readonly seen = new Map<string, number>();

  /** Equal items are told apart by counting them, so that each is stored. */
  of(kind: string, input: unknown): string {
    const content = canonical(input);
    const key = `${kind} ${content}`;
    const occurrence = this.seen.get(key) ?? 0;
    this.seen.set(key, occurrence + 1);
    return seededId(kind, content, occurrence);
  }

  withId(type: string, input: Input): Input {
    return isAbsent(input.id) ? { ...input, id: this.of(type, input) } : input;
  }
}

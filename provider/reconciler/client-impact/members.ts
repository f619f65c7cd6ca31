// Changes to the fields, members, relations and enum values of a type that would break a client.
import { mustBeGiven } from "../../../model/api-inputs.js";
import { formerMembers, formerValues } from "../../../model/former-names.js";
import type { Field, ValueType } from "../../../model/manifest.js";
import type { Link } from "../../../model/relations.js";
import type { Succession } from "./succession.js";

/** A type or nested object. */
export interface Holder {
  fields: Field[];
  links: Link[];
}

export function shapeOf({ type, array }: Pick<ValueType, "type" | "array">): string {
  return array ? `a list of ${type}` : type;
}

function linkShape({ target, many }: Link): string {
  return many ? `a list of ${target.name}` : `one ${target.name}`;
}

/**
 * What became of a name, unless it means what it did. `was` is the current name of what it meant,
 * `next` the name which that goes on to have, and `meant` the new name of what it will mean.
 */
export function fateOf(
  name: string,
  was: string,
  next: string | undefined,
  meant: string | undefined,
): string | undefined {
  if (meant !== undefined && meant === next) return undefined;
  if (name !== was) return `no longer works as the old name of ${was}`;
  if (next === undefined) return meant === undefined ? "is removed" : "now means something else";
  const rest = meant === undefined ? "is not kept" : "now means something else";
  return `is renamed to ${next}, and its old name ${rest}`;
}

function byName({ fields, links }: Holder): Map<string, Field | Link> {
  const current = [...fields, ...links].map((member) => [member.name, member] as const);
  return new Map([...current, ...formerMembers(fields, links)]);
}

export class MemberComparison {
  /** `within` leads to the holder by new names, as in a Move. */
  constructor(
    private readonly succession: Succession,
    private readonly within: [namespace: string, ...path: string[]],
  ) {}

  *changes(before: Holder, after: Holder): Generator<string> {
    const served = byName(after);
    const known = new Set<Field | undefined>();
    for (const [name, member] of byName(before)) {
      const meant = served.get(name);
      if ("target" in member) {
        yield* this.link(name, member, meant);
        continue;
      }
      const next = this.succession.field(this.within, member.name, after.fields);
      const fate = fateOf(name, member.name, next?.name, meant?.name);
      if (fate) yield `${this.label(name)} ${fate}.`;
      if (next && !known.has(next)) yield* this.field(member, next);
      known.add(next);
    }
    for (const field of after.fields) {
      if (known.has(field) || !mustBeGiven(field)) continue;
      yield `${this.label(field.name)} is a new input that must be given.`;
    }
  }

  private label(name: string): string {
    return [...this.within.slice(1), name].join(".");
  }

  private *link(name: string, link: Link, meant: Field | Link | undefined): Generator<string> {
    const subject = `The relation ${this.label(name)}`;
    if (!meant || !("target" in meant)) {
      yield name === link.name
        ? `${subject} is removed.`
        : `${subject} no longer works as the old name of ${link.name}.`;
    } else if (meant.target !== this.succession.type(link.target) || meant.many !== link.many) {
      yield `${subject} changes from ${linkShape(link)} to ${linkShape(meant)}.`;
    }
  }

  private *field(before: Field, after: Field): Generator<string> {
    const label = this.label(after.name);
    if (shapeOf(before) !== shapeOf(after)) {
      yield `${label} changes from ${shapeOf(before)} to ${shapeOf(after)}.`;
      return;
    }
    const old = after.renamedFrom;
    if (before.convert && !after.convert && old !== undefined && old === before.renamedFrom) {
      yield `${this.label(old)} works again as the old name of ${after.name}, with no conversion. Remove renamedFrom along with convert.`;
    }
    if (before.required && !after.required) yield `${label} may now be null.`;
    if (mustBeGiven(after) && !mustBeGiven(before)) yield `${label} must now be given.`;
    if (before.type !== "enum" && before.type !== "nested") return;
    const { succession, within } = this;
    const inner = new MemberComparison(succession, [...within, after.name]);
    yield* inner.values(before, after, label);
    yield* inner.changes(
      {
        fields: before.fields ?? [],
        links: succession.before.index.forwardLinks(within[0], before.relations),
      },
      {
        fields: after.fields ?? [],
        links: succession.after.index.forwardLinks(within[0], after.relations),
      },
    );
  }

  private *values(before: Field, after: Field, label: string): Generator<string> {
    const accepted = ({ values = [] }: Field): Map<string, string> =>
      new Map([
        ...values.map(({ value }) => [value, value] as const),
        ...[...formerValues(values)].map(([old, { value }]) => [old, value] as const),
      ]);
    const served = accepted(after);
    for (const [name, value] of accepted(before)) {
      const moved = this.succession.value(this.within, value);
      const next = served.get(moved) === moved ? moved : undefined;
      const fate = fateOf(name, value, next, served.get(name));
      if (fate) yield `The value ${name} of ${label} ${fate}.`;
    }
  }
}

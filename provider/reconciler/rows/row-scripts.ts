import type { PriorColumn } from "../../../catalog/tables.js";
import type { Bundles, Field } from "../../../model/manifest.js";
import { isObject, itemsOf, own, type Value, type Values } from "../../../model/values/value.js";
import type { Sandbox, ScriptSession } from "../../../sandbox/index.js";
import { NIL_UUID } from "../../../sandbox/script-user.js";
import type { Fault, RowSource } from "../plan/plan.js";
import type { Findings } from "./findings.js";
import { isUnchangedSince, newValue, type RunScript } from "./new-value.js";
import type { Row } from "./row-reader.js";

/** The fields that a revision's scripts saw, as far as today's columns tell. */
function columnsBefore(
  { stored, fills }: RowSource,
  revision: number,
): { field: Field; column: string }[] {
  const setAside = fills
    .flatMap(({ priors = [] }) => priors)
    .filter((prior) => prior.revision >= revision)
    .sort((a, b) => b.revision - a.revision);
  return [
    ...stored.map((field) => ({ field, column: field.name })),
    ...stored.map((field) => ({
      field: { ...field, name: field.renamedFrom ?? field.name },
      column: field.name,
    })),
    ...setAside.map(({ before, column }) => ({ field: before, column })),
  ];
}

function holdsValueAt(value: Value, [name, ...rest]: string[]): boolean {
  if (name === undefined) return value !== null;
  return itemsOf(value).some(
    (item) => isObject(item) && holdsValueAt(own(item, name) ?? null, rest),
  );
}

function notUndone(place: string): Fault {
  return {
    code: "CONVERT_NOT_UNDONE",
    problem: `would only be cast for "${place}", whose values a convert has given another meaning`,
    fix: "Their earlier values are not known. Deploy a convert that goes the other way instead, or correct those rows afterwards.",
  };
}

/** Runs a deploy's scripts, as an anonymous user. The sandbox starts with the first of them. */
export class RowScripts {
  private started: Promise<{ sandbox: Sandbox; session: ScriptSession }> | undefined;

  constructor(private readonly bundles: Bundles) {}

  /** Scripts that see `data`, whose fields are `fields`. */
  on(data: Values, fields: Field[]): RunScript {
    return async (script, value, field) => {
      const { session } = await (this.started ??= this.start());
      return session.runField(script, { value, data, field, type: { fields } });
    };
  }

  /** The new value of each filled field, by its declared name. Throws a RowError. */
  async fill(work: RowSource, row: Row, findings: Findings): Promise<Values> {
    const columns = work.stored.map((field) => ({ field, column: field.name }));
    const run = this.onColumns(row, columns);
    const filled: Values = {};
    for (const { before, after, priors = [], converted = [] } of work.fills) {
      const value: Value = (before && own(row, before.name)) ?? null;
      const restored = await this.restored(work, row, priors, value);
      filled[after.name] = restored ?? (await newValue(value, before, after, after.name, run));
      if (restored !== undefined) continue;
      for (const path of converted.filter((one) => holdsValueAt(value, one)))
        findings.add(notUndone([after.name, ...path].join(".")), [row.id]);
    }
    return filled;
  }

  async close(): Promise<void> {
    await (await this.started)?.sandbox.close();
  }

  /** Where several columns give a field's name, the last wins. */
  private onColumns(row: Row, columns: { field: Field; column: string }[]): RunScript {
    const named = [...new Map(columns.map((one) => [one.field.name, one])).values()];
    const values = named.map(({ field, column }) => [field.name, own(row, column) ?? null]);
    const data = { ...(Object.fromEntries(values) as Values), id: row.id };
    return this.on(
      data,
      named.map(({ field }) => field),
    );
  }

  /** In a rollback: the value from before the undone changes, if nobody has written another since. */
  private async restored(
    work: RowSource,
    row: Row,
    priors: PriorColumn[],
    current: Value,
  ): Promise<Value | undefined> {
    let value = current;
    for (const prior of priors.toReversed()) {
      const former = own(row, prior.column) ?? null;
      const run = this.onColumns(row, columnsBefore(work, prior.revision));
      if (!(await isUnchangedSince(prior, former, value, run))) return undefined;
      value = former;
    }
    return priors.length > 0 ? value : undefined;
  }

  private async start(): Promise<{ sandbox: Sandbox; session: ScriptSession }> {
    const sandbox = new (await import("../../../sandbox/index.js")).Sandbox();
    const user = {
      id: NIL_UUID,
      type: "" as const,
      workspaceId: NIL_UUID,
      attributes: null,
      attributeList: [],
    };
    return { sandbox, session: sandbox.session(this.bundles, user) };
  }
}

export async function withRowScripts<Result>(
  bundles: Bundles,
  work: (scripts: RowScripts) => Promise<Result>,
): Promise<Result> {
  const scripts = new RowScripts(bundles);
  try {
    return await work(scripts);
  } finally {
    await scripts.close();
  }
}

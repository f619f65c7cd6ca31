import type { Bundles, Field } from "../../../model/manifest.js";
import { own, type Value, type Values } from "../../../model/values/value.js";
import type { Sandbox, ScriptSession } from "../../../sandbox/index.js";
import type { RowWork } from "../plan/plan.js";
import { isUnchangedSince, newValue, type RunScript } from "./new-value.js";
import type { Row } from "./row-reader.js";

const NOBODY = "00000000-0000-0000-0000-000000000000";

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
  async fill({ fills, stored }: RowWork, row: Row): Promise<Values> {
    const data = Object.fromEntries(
      ["id", ...stored.map(({ name }) => name)].map((name) => [name, row[name] ?? null]),
    );
    const run = this.on(data, stored);
    const filled: Values = {};
    for (const fill of fills) {
      const { before, after, prior } = fill;
      const value: Value = (before && own(row, before.name)) ?? null;
      const former = (prior && own(row, prior.column)) ?? null;
      const asItWas =
        prior &&
        this.on(
          { ...data, [prior.before.name]: former },
          stored.map((one) => (one.name === prior.before.name ? prior.before : one)),
        );
      const restores = asItWas && (await isUnchangedSince(fill, former, value, asItWas));
      filled[after.name] = restores
        ? former
        : await newValue(value, before, after, after.name, run);
    }
    return filled;
  }

  async close(): Promise<void> {
    await (await this.started)?.sandbox.close();
  }

  private async start(): Promise<{ sandbox: Sandbox; session: ScriptSession }> {
    const sandbox = new (await import("../../../sandbox/index.js")).Sandbox();
    const user = {
      id: NOBODY,
      type: "" as const,
      workspaceId: NOBODY,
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

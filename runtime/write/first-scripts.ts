// The scripts that a write runs first, as far as they can go to the sandbox together.
import type { Field, Hooks, TypeDefinition } from "../../model/manifest.js";
import type { Values } from "../../model/values/value.js";
import type { FieldStep, ScriptSession, StepsRun } from "../../sandbox/index.js";

const known = new WeakMap<TypeDefinition, Record<keyof Hooks, FieldStep[]>>();

function within(field: Field, test: (member: Field) => unknown): boolean {
  return field.fields?.some((member) => test(member) || within(member, test)) ?? false;
}

/** In the order of `FieldRules`, up to the first that is CEL or belongs to a nested object. */
function stepsOf({ fields }: TypeDefinition, action: keyof Hooks): FieldStep[] {
  const steps: FieldStep[] = [];
  for (const field of fields) {
    const script = field.hooks?.[action];
    if (script && "cel" in script) return steps;
    if (script) steps.push({ script, field, role: "hook" });
    if (within(field, ({ hooks }) => hooks)) return steps;
  }
  for (const field of fields) {
    for (const { script } of field.validate ?? []) {
      if ("cel" in script) return steps;
      steps.push({ script, field, role: "validator" });
    }
    if (within(field, ({ validate }) => validate?.length)) return steps;
  }
  return steps;
}

export class FirstScripts {
  private at = 0;

  private constructor(
    private readonly steps: FieldStep[],
    private readonly run: StepsRun,
  ) {}

  /** Gives nothing where there is no trip to save, or a required value will be missing. */
  static async run(
    scripts: ScriptSession,
    type: TypeDefinition,
    action: keyof Hooks,
    record: Values,
  ): Promise<FirstScripts | undefined> {
    let plans = known.get(type);
    if (!plans) {
      plans = { create: stepsOf(type, "create"), update: stepsOf(type, "update") };
      known.set(type, plans);
    }
    const steps = plans[action];
    const lacks = ({ name, required, hooks }: Field): unknown =>
      required && !hooks?.[action] && record[name] === null;
    if (steps.length < 2 || type.fields.some(lacks)) return undefined;
    return new FirstScripts(steps, await scripts.runSteps(steps, record));
  }

  /** The result of the write's next script, or nothing if it has yet to run. Throws its failure. */
  next(script: unknown, field: Field): { result: unknown } | undefined {
    const { steps, run } = this;
    const at = this.at++;
    const step = steps[at];
    if (step?.field !== field || step.script !== script) this.at = Infinity;
    else if ("results" in run && at < run.results.length) return { result: run.results[at] };
    else if ("failedAt" in run && at === run.failedAt) throw run.error;
    return undefined;
  }
}

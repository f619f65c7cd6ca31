// Finds the variables and steps that a pipeline's script reads, and that are not there when it runs.
import { type AnyNode, parse } from "acorn";
import { didYouMean, type Subject } from "../model/errors.js";
import type { CelScript, JsScript, Pipeline } from "../model/manifest.js";
import { celMemberReads } from "../sandbox/cel/member-reads.js";
import { readsOf } from "../sandbox/check-expression.js";

function access(node: AnyNode): [owner: AnyNode, key: unknown] | undefined {
  if (node.type !== "MemberExpression") return undefined;
  const { object, property, computed } = node;
  if (property.type === "Literal") return [object, property.value];
  return property.type === "Identifier" && !computed ? [object, property.name] : undefined;
}

function jsStepReads(source: string): Set<string> {
  const names = new Set<string>();
  const visit = (part: unknown): void => {
    if (typeof part !== "object" || part === null) return;
    const [owner, name] = access(part as AnyNode) ?? [];
    const [root, key] = (owner && access(owner)) ?? [];
    const isContext = root?.type === "Identifier" && root.name === "context";
    if (isContext && key === "pipeline" && typeof name === "string") names.add(name);
    Object.values(part).forEach(visit);
  };
  try {
    visit(parse(source, { ecmaVersion: "latest" }));
  } catch (error) {
    // Node has parsed it, so the script is sound and merely goes unchecked.
    if (!(error instanceof SyntaxError || error instanceof RangeError)) throw error;
  }
  return names;
}

/** What the script at `path`, which starts with `body`, can read. */
function scopeOf(
  { steps }: Pipeline,
  path: Subject["path"],
): { variables: string[]; ran: string[] } {
  const variables = ["args", "context", "user"];
  const names = steps.map(({ name }) => name);
  const [, part, stepName, stepPart] = path;
  if (part !== "steps") {
    const isBefore = part === "authorization" || part === "preScript" || part === "preHook";
    if (part === "onError") variables.push("error");
    return { variables, ran: isBefore ? [] : names };
  }
  // Of steps that share a name, the last sees the most.
  const index = names.lastIndexOf(String(stepName));
  const repeats = steps.some(({ name, forEach }) => name === stepName && forEach);
  const isInLoop = repeats && stepPart !== "test" && stepPart !== "forEach";
  if (isInLoop) variables.push("each");
  const seesItself = isInLoop || stepPart === "postValidation";
  return { variables, ran: names.slice(0, seesItself ? index + 1 : index) };
}

/** A sentence for each such name. The script's text must have no fault. */
export function unknownPipelineNames(
  pipeline: Pipeline,
  path: Subject["path"],
  script: CelScript | JsScript,
): string[] {
  const { variables, ran } = scopeOf(pipeline, path);
  const steps =
    "cel" in script ? celMemberReads(script.cel, "context", "pipeline") : jsStepReads(script.js);
  const read = "cel" in script ? [...readsOf(script).variables] : [];
  return [
    ...read
      .filter((name) => !variables.includes(name))
      .map((name) => `reads "${name}", but the only variables there are ${variables.join(", ")}.`),
    ...[...steps]
      .filter((name) => !ran.includes(name))
      .map((name) =>
        pipeline.steps.some((step) => step.name === name)
          ? `reads the step "${name}", which has not run by then.`
          : `reads the step "${name}", which does not exist.${didYouMean(name, ran)}`,
      ),
  ];
}

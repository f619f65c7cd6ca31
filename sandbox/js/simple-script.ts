// Most hooks and validators are one short expression, which takes a hundredth of a trip to a thread.
import { type ArrowFunctionExpression, parseExpressionAt } from "acorn";
import { LRUCache } from "lru-cache";
import { ENDING, namedInputs } from "./named-inputs.js";
import { compileExpression, type Expression, resultOf, UNSURE } from "./simple-expression.js";

/** Gives nothing if the script has to be run by the engine after all. It has no effects. */
export type SimpleScript = Expression;

/** How the SDK starts a bundle that holds nothing but its function. */
const BEGINNING = '(function(){"use strict";\nvar o=[],homes=[];\no[0]=';
const MAX_BUNDLE_LENGTH = 1000;
const INPUTS = new Set(["value", "data", "user"]);

const known = new LRUCache<string, { script?: SimpleScript }>({ max: 10_000 });

function expressionIn(source: string): Expression | undefined {
  const options = { ecmaVersion: 2022, sourceType: "module" } as const;
  const node = parseExpressionAt(source, 0, options);
  if (node.type !== "ArrowFunctionExpression" || source.slice(node.end) !== ");") return undefined;
  return compileExpression(node.body, variablesOf(node));
}

function variablesOf({ params: [pattern] }: ArrowFunctionExpression): Map<string, string> {
  const members = pattern?.type === "ObjectPattern" ? pattern.properties : [];
  return new Map(
    members.map((member) => {
      if (member.type !== "Property") throw UNSURE;
      const { key, value } = member;
      if (key.type !== "Identifier" || value.type !== "Identifier") throw UNSURE;
      return [value.name, key.name];
    }),
  );
}

function scriptIn(hash: string, text: string): SimpleScript | undefined {
  if (text.length > MAX_BUNDLE_LENGTH || !text.startsWith(BEGINNING)) return undefined;
  const [names, ending] = [namedInputs(hash, text), ENDING.exec(text)];
  if (!ending || !names?.every((name) => INPUTS.has(name))) return undefined;
  const expression = attempt(() => expressionIn(text.slice(BEGINNING.length, ending.index)));
  if (!expression) return undefined;
  const negates = ending[0].includes("return !result");
  const run: Expression = (inputs) => {
    const result = resultOf(expression(inputs));
    return negates ? !result : result;
  };
  return (inputs) => attempt(() => run(inputs));
}

function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error === UNSURE || error instanceof SyntaxError) return undefined;
    throw error;
  }
}

/** The bundle of a hook or a validator, if it is such an expression. */
export function simpleScript(hash: string, text: string | undefined): SimpleScript | undefined {
  if (text === undefined) return undefined;
  let entry = known.get(hash);
  if (!entry) known.set(hash, (entry = { script: scriptIn(hash, text) }));
  return entry.script;
}

// JavaScript cannot ask a function what it has captured. So every function gets a first statement
// that, when armed, hands over an `eval` inside its scope instead of running the body.
import { randomUUID } from "node:crypto";
import type { AnyNode, Class, Function as FunctionNode } from "acorn";
import { forEachChild, parseModule } from "./syntax.js";

export const PROBE = "$probe$";

/** A function cut out of the program: `prefix`, the text from `start` to `end`, then `suffix`. */
export interface FunctionSource {
  /** A method's expression gives an object that holds it as `m`. A class has its constructor only. */
  kind: "arrow" | "function" | "method" | "class";
  prefix: string;
  start: number;
  end: number;
  suffix: string;
  parameters: number;
  /** A getter that esbuild made to stand for another module's export. */
  forwards: boolean;
}

export interface InstrumentedCode {
  text: string;
  functions: FunctionSource[];
  /** The position in `functions` of the function with this text, or -1. */
  idOf(functionText: string): number;
  /** Where an offset in `text` lies in the code that was given. */
  originalOffset(offset: number): number;
}

function isMethod(node: AnyNode, parent: AnyNode): boolean {
  if (parent.type === "MethodDefinition") return parent.value === node;
  if (parent.type !== "Property" || parent.value !== node) return false;
  return parent.method || parent.kind !== "init";
}

type Cut = Omit<FunctionSource, "forwards">;

function cutFunction(code: string, node: FunctionNode & AnyNode, parent: AnyNode): Cut {
  const whole = { start: node.start, end: node.end, parameters: node.params.length, suffix: "" };
  if (node.type === "ArrowFunctionExpression") return { ...whole, kind: "arrow", prefix: "" };
  const [async, star] = [node.async ? "async " : "", node.generator ? "*" : ""];
  if (isMethod(node, parent)) {
    return { ...whole, kind: "method", prefix: `{${async}${star}m`, suffix: "}" };
  }
  const start = code.indexOf("(", node.id?.end ?? node.start);
  return { ...whole, kind: "function", prefix: `${async}function${star}`, start };
}

function constructorOf(node: Class): FunctionNode | undefined {
  return node.body.body
    .filter((member) => member.type === "MethodDefinition")
    .find((member) => member.kind === "constructor")?.value;
}

function cutClass(node: Class, constructor: FunctionNode | undefined): Cut {
  return {
    kind: "class",
    // `super()` looks the parent up when it runs, so the real one can be set afterwards.
    prefix: `class${node.superClass ? " extends null" : ""}{${constructor ? "constructor" : ""}`,
    start: constructor?.start ?? node.start,
    end: constructor?.end ?? node.start,
    suffix: "}",
    parameters: constructor?.params.length ?? 0,
  };
}

/** A `var` statement of names, calls, literals and strings that hold nothing like code. */
const SIMPLE_DECLARATION =
  /(?<=[;}])var [\w$]+=(?:[\w.,:!(){}[\]]|"[^"'`\\/$=(){}]*"){1,10000}(?=;)/g;

/**
 * Most types declare no function, and parsing them is slow. Offsets stay as they are. Text that only
 * looks like such a statement lies wholly within a string, where blanks do no harm.
 */
function blankDeclarationsWithoutFunctions(code: string): string {
  return code.replace(SIMPLE_DECLARATION, (statement) =>
    /\)\{|class\{/.test(statement) ? statement : " ".repeat(statement.length),
  );
}

export function instrument(code: string): InstrumentedCode {
  const functions: FunctionSource[] = [];
  const insertions: [offset: number, text: string][] = [];
  const constructors = new Set<FunctionNode>();
  let inExportHelper = false;
  // Each function ends in a comment with its number. The tag keeps another run's functions apart.
  const tag = `${randomUUID().slice(0, 8)}:`;
  const marker = new RegExp(`${tag}(\\d+)\\*/[)}]$`);

  const openProbe = ({ body }: FunctionNode, id: number): void => {
    const [armed, answer] = [`${PROBE}.id===${id}`, `${PROBE}.answer($code$=>eval($code$))`];
    if (body.type === "BlockStatement") {
      insertions.push([body.start + 1, `if(${armed})return ${answer};`]);
    } else {
      insertions.push([body.start, `${armed}?${answer}:(`]);
    }
  };

  const enter = (node: AnyNode, parent: AnyNode): [offset: number, text: string] | undefined => {
    const id = functions.length;
    if (node.type === "ClassDeclaration" || node.type === "ClassExpression") {
      const constructor = constructorOf(node);
      functions.push({ ...cutClass(node, constructor), forwards: false });
      if (constructor) {
        constructors.add(constructor);
        openProbe(constructor, id);
      }
      return [node.end - 1, `/*${tag}${id}*/`];
    }
    if (!("params" in node) || constructors.has(node)) return undefined;
    const forwards = inExportHelper && node.params.length === 0;
    functions.push({ ...cutFunction(code, node, parent), forwards });
    openProbe(node, id);
    return node.body.type === "BlockStatement"
      ? [node.end - 1, `/*${tag}${id}*/`]
      : [node.end, `/*${tag}${id}*/)`];
  };

  const visit = (node: AnyNode, parent: AnyNode): void => {
    const outer = inExportHelper;
    if (node.type === "VariableDeclarator") inExportHelper ||= isNamed(node.id, "__copyProps");
    if (node.type === "CallExpression") inExportHelper ||= isNamed(node.callee, "__export");
    const closing = enter(node, parent);
    forEachChild(node, visit);
    if (closing) insertions.push(closing);
    inExportHelper = outer;
  };
  forEachChild(parseModule(blankDeclarationsWithoutFunctions(code)), visit);

  // The sort is stable, so what closes an inner function stays before what closes the outer.
  insertions.sort(([a], [b]) => a - b);
  const pieces = insertions.map(
    ([offset, text], position) => code.slice(insertions[position - 1]?.[0] ?? 0, offset) + text,
  );
  return {
    text: pieces.join("") + code.slice(insertions.at(-1)?.[0] ?? 0),
    functions,
    idOf: (functionText) => Number(marker.exec(functionText.slice(-32))?.[1] ?? -1),
    originalOffset(offset) {
      let added = 0;
      for (const [at, text] of insertions) {
        if (at + added + text.length > offset) return Math.min(at, offset - added);
        added += text.length;
      }
      return offset - added;
    },
  };
}

function isNamed(node: AnyNode, name: string): boolean {
  return node.type === "Identifier" && node.name === name;
}

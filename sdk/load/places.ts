// Finds where in the author's files something was written.
import { SourceMap, type SourceMapPayload } from "node:module";
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { AnyNode } from "acorn";
import type { SourceLocation } from "../../model/errors.js";
import type { InstrumentedCode } from "../bundle/instrument.js";
import { forEachChild, parseModule, staticKey } from "../bundle/syntax.js";
import type { CompiledApp } from "./compile.js";
import { displayPath, isAppFile } from "./paths.js";

/** Property names, `name` values of list items, and positions in lists. */
export type Steps = readonly (string | number)[];

export const SCRIPT_NAME = "selvage:app";

function lineStartsOf(text: string): number[] {
  return [
    0,
    ...[...text.matchAll(/\r\n|[\n\r\u2028\u2029]/g)].map((end) => end.index + end[0].length),
  ];
}

function once<Value>(make: () => Value): () => Value {
  let value: Value | undefined;
  return () => (value ??= make());
}

function indexSyntax(code: string): {
  calls: Map<number, AnyNode[]>;
  constants: Map<string, AnyNode>;
} {
  const calls = new Map<number, AnyNode[]>();
  const constants = new Map<string, AnyNode>();
  const visit = (node: AnyNode): void => {
    if (node.type === "CallExpression") {
      const { callee } = node;
      // A stack frame points at the name that is called.
      calls.set(
        (callee.type === "MemberExpression" ? callee.property : callee).start,
        node.arguments,
      );
    }
    forEachChild(node, visit);
  };
  const program = parseModule(code);
  visit(program);
  for (const statement of program.body) {
    if (statement.type !== "VariableDeclaration") continue;
    for (const { id, init } of statement.declarations) {
      if (id.type === "Identifier" && init) constants.set(id.name, init);
    }
  }
  return { calls, constants };
}

export class Places {
  private readonly origins = new WeakMap<object, Map<string, { trace: Error; hidden: unknown }>>();
  // Most loads need no location at all, so nothing is prepared until one does.
  private readonly map = once(
    () => new SourceMap(JSON.parse(this.compiled.sourceMap) as SourceMapPayload),
  );
  private readonly syntax = once(() => indexSyntax(this.compiled.code));
  private readonly compiledLines = once(() => lineStartsOf(this.compiled.code));
  private readonly runningLines = once(() => lineStartsOf(this.running.text));

  constructor(
    private readonly compiled: CompiledApp,
    private readonly running: InstrumentedCode,
  ) {}

  readonly note = (value: object, aspect: string, hidden?: unknown): void => {
    const origin = { trace: new Error(), hidden };
    if (!this.origins.get(value)?.set(aspect, origin)) {
      this.origins.set(value, new Map([[aspect, origin]]));
    }
  };

  /** What the authoring API told the loader alone about `value`. */
  hiddenOf(value: unknown, aspect: string): unknown {
    return this.origins.get(value as object)?.get(aspect)?.hidden;
  }

  /** Whether the authoring API made `value` as that kind of thing. */
  declares(value: unknown, aspect: string): boolean {
    return this.origins.get(value as object)?.has(aspect) ?? false;
  }

  /** Nothing for an offset in a package's code. */
  readonly ofOffset = (offset: number): SourceLocation | undefined => {
    const starts = this.compiledLines();
    const line = starts.findLastIndex((start) => start <= offset);
    const entry = this.map().findEntry(line, offset - (starts[line] ?? 0));
    if (!("originalSource" in entry) || entry.originalSource.startsWith("node:")) return undefined;
    const base = pathToFileURL(this.compiled.folder + path.sep);
    const file = fileURLToPath(new URL(entry.originalSource, base));
    if (!isAppFile(file)) return undefined;
    return {
      file: displayPath(file),
      line: entry.originalLine + 1,
      column: entry.originalColumn + 1,
    };
  };

  ofError(error: unknown): SourceLocation | undefined {
    const offset = this.appFrame(error);
    return offset === undefined ? undefined : this.ofOffset(offset);
  }

  /** The call that declared `aspect` of `value`, or the part of its arguments that `steps` lead to. */
  of(value: object, aspect: string, steps: Steps = []): SourceLocation | undefined {
    let offset = this.appFrame(this.origins.get(value)?.get(aspect)?.trace);
    if (offset === undefined) return undefined;
    let nodes = steps.length > 0 ? (this.syntax().calls.get(offset) ?? []) : [];
    for (const step of steps) {
      const found = nodes
        .map((node) => this.descend(node, step))
        .find((node) => node !== undefined);
      if (!found) continue;
      offset = found.start;
      nodes = [found.type === "Property" ? found.value : found];
    }
    return this.ofOffset(offset);
  }

  private descend(given: AnyNode, step: string | number): AnyNode | undefined {
    const node = given.type === "Identifier" ? this.syntax().constants.get(given.name) : given;
    if (node?.type === "ObjectExpression") {
      return node.properties.find(
        (property) =>
          property.type === "Property" && staticKey(property.key, property.computed) === step,
      );
    }
    if (node?.type !== "ArrayExpression") return undefined;
    if (typeof step === "number") return node.elements[step] ?? undefined;
    const isNamed = (item: AnyNode | null): boolean => {
      const name = item && this.descend(item, "name");
      return name?.type === "Property" && staticKey(name.value, true) === step;
    };
    return node.elements.find(isNamed) ?? undefined;
  }

  /** The offset of the innermost frame that is in the author's own files. */
  private appFrame(error: unknown): number | undefined {
    const stack = error instanceof Error ? (error.stack ?? "") : "";
    for (const [, line, column] of stack.matchAll(
      new RegExp(`${SCRIPT_NAME}:(\\d+):(\\d+)`, "g"),
    )) {
      const start = this.runningLines()[Number(line) - 1] ?? 0;
      const offset = this.running.originalOffset(start + Number(column) - 1);
      if (this.ofOffset(offset)) return offset;
    }
    return undefined;
  }
}

import { type AnyNode, parse } from "acorn";
import { analyze } from "eslint-scope";
import { forEachChild, staticKey } from "./syntax.js";

/** One mention of an outer name, with the members that are read from it, as in `limits.max`. */
export interface Use {
  path: string[];
  /** The last member is called, with the one before it as `this`. */
  called: boolean;
  offset: number;
}

export interface FreeName {
  /** May also be `this` or `arguments`, in an arrow function. */
  name: string;
  uses: Use[];
  assigned: boolean;
  /** The function asks `typeof` of it, so it expects that it may be missing. */
  guarded: boolean;
}

/** Text to add at an offset in an analysis's text. */
export type Insertion = [offset: number, text: string];

interface Rename {
  start: number;
  end: number;
  /** Spells out a shorthand property. */
  key: string;
  /**
   * A position in `free` for an outer name. Local names are numbered, since esbuild changes them to
   * suit the rest of the app.
   */
  by: string | number;
}

export interface Analysis {
  /** The expression, in parentheses. */
  text: string;
  renames: Rename[];
  /** Where each piece of syntax starts, in order. */
  starts: number[];
  /** The expressions that are waited for, by `await` or as an async function's result. */
  awaited: [start: number, end: number][];
  free: FreeName[];
  /** Where each member name is first used. */
  members: Map<string, number>;
  usesThis: boolean;
  usesSuper: boolean;
}

type Parents = Map<AnyNode, AnyNode>;

function isAssigned(node: AnyNode, parent: AnyNode | undefined, parents: Parents): boolean {
  switch (parent?.type) {
    case "AssignmentExpression":
    case "AssignmentPattern":
    case "ForInStatement":
    case "ForOfStatement":
      return parent.left === node;
    case "UpdateExpression":
    case "ArrayPattern":
    case "RestElement":
      return true;
    case "UnaryExpression":
      return parent.operator === "delete";
    case "Property":
      return parent.value === node && parents.get(parent)?.type === "ObjectPattern";
    default:
      return false;
  }
}

function useOf(mention: AnyNode, parents: Parents): Use {
  const path: string[] = [];
  let node = mention;
  let parent = parents.get(node);
  for (; parent; node = parent, parent = parents.get(node)) {
    if (parent.type === "ChainExpression") continue;
    if (parent.type !== "MemberExpression" || parent.object !== node) break;
    const key = staticKey(parent.property, parent.computed);
    if (key === undefined) break;
    path.push(key);
  }
  // To change a member, a function needs the real object that holds it.
  if (isAssigned(node, parent, parents)) path.pop();
  const called =
    (parent?.type === "CallExpression" && parent.callee === node) ||
    (parent?.type === "TaggedTemplateExpression" && parent.tag === node);
  // The offset leaves out the parenthesis that the expression was wrapped in.
  return { path, called, offset: mention.start - 1 };
}

function isAwaited(node: AnyNode, parent: AnyNode, parents: Parents): boolean {
  if (parent.type === "AwaitExpression") return true;
  if (node.type !== "CallExpression") return false;
  if (parent.type === "ArrowFunctionExpression") return parent.async;
  if (parent.type !== "ReturnStatement") return false;
  let owner: AnyNode | undefined = parent;
  while (owner && !("params" in owner)) owner = parents.get(owner);
  return owner?.async ?? false;
}

/** Throws a SyntaxError for an arrow function that borrows `super` or `new.target`. */
export function analyse(expression: string): Analysis {
  const text = `(${expression})`;
  const program = parse(text, { ecmaVersion: "latest", sourceType: "module", ranges: true });
  const parents: Parents = new Map();
  const shorthands = new Set<number>();
  const mentions: [name: string, node: AnyNode][] = [];
  const found = { members: new Map<string, number>(), usesThis: false, usesSuper: false };
  const isArrow = !/^(async )?function\b|^\{|^class\b/.test(expression);

  const starts = new Set<number>();
  const awaited: Analysis["awaited"] = [];

  let depth = 0;
  const visit = (node: AnyNode, parent: AnyNode): void => {
    parents.set(node, parent);
    starts.add(node.start);
    if (isAwaited(node, parent, parents)) awaited.push([node.start, node.end]);
    const own = !isArrow && depth === 1;
    if (node.type === "ThisExpression" && depth === 0) mentions.push(["this", node]);
    if (own && (node.type === "ThisExpression" || node.type === "Super")) found.usesThis = true;
    if (own && node.type === "Super") found.usesSuper = true;
    if (node.type === "Property" && node.shorthand) shorthands.add(node.start);
    const member = node.type === "MemberExpression" && staticKey(node.property, node.computed);
    if (member && !found.members.has(member)) found.members.set(member, node.end - 2);
    const bindsThis = node.type === "FunctionExpression" || node.type === "FunctionDeclaration";
    depth += Number(bindsThis);
    forEachChild(node, visit);
    depth -= Number(bindsThis);
  };
  forEachChild(program, visit);

  const scopes = analyze(program as Parameters<typeof analyze>[0], {
    ecmaVersion: 2022,
    sourceType: "module",
  });
  const replacements = new Map<number, [end: number, by: string | number]>();
  const locals = new Map<object, string>();
  for (const { identifiers, references } of scopes.scopes.flatMap((scope) => scope.variables)) {
    // A class declaration makes two variables out of one identifier.
    const [declaration] = identifiers;
    if (!declaration) continue;
    const name = locals.get(declaration) ?? `v${locals.size}`;
    locals.set(declaration, name);
    for (const node of [...identifiers, ...references.map(({ identifier }) => identifier)]) {
      const { start, end } = node as AnyNode;
      replacements.set(start, [end, name]);
    }
  }

  for (const { identifier } of scopes.globalScope?.through ?? []) {
    mentions.push([identifier.name, identifier as AnyNode]);
  }
  const free: FreeName[] = [];
  for (const [name, node] of mentions) {
    let entry = free.find((other) => other.name === name);
    if (!entry) free.push((entry = { name, uses: [], assigned: false, guarded: false }));
    const parent = parents.get(node);
    entry.uses.push(useOf(node, parents));
    entry.assigned ||= isAssigned(node, parent, parents);
    entry.guarded ||= parent?.type === "UnaryExpression" && parent.operator === "typeof";
    replacements.set(node.start, [node.end, free.indexOf(entry)]);
  }

  const renames = [...replacements].map(([start, [end, by]]) => {
    const key = shorthands.has(start) ? `${text.slice(start, end)}:` : "";
    return { start, end, key, by };
  });
  return { ...found, text, renames, free, awaited, starts: [...starts].sort((a, b) => a - b) };
}

/** The text with its names replaced. Insertions at one offset keep their order. */
export function render(
  { text, renames }: Analysis,
  outerName: (position: number) => string,
  insertions: Insertion[],
): string {
  const edits = [
    ...insertions.map(([start, by]) => ({ start, end: start, key: "", by })),
    ...renames,
  ].sort((a, b) => a.start - b.start);
  let result = "";
  let done = 0;
  for (const { start, end, key, by } of edits) {
    result += text.slice(done, start) + key + (typeof by === "string" ? by : outerName(by));
    done = end;
  }
  return result + text.slice(done);
}

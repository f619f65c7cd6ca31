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

export interface Analysis {
  /**
   * The text, with a position in `free` for each outer name. Local names are numbered, since
   * esbuild changes them to suit the rest of the app.
   */
  template: (string | number)[];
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

/** Throws a SyntaxError for an arrow function that borrows `super` or `new.target`. */
export function analyse(expression: string): Analysis {
  const text = `(${expression})`;
  const program = parse(text, { ecmaVersion: "latest", sourceType: "module", ranges: true });
  const parents: Parents = new Map();
  const shorthands = new Set<number>();
  const mentions: [name: string, node: AnyNode][] = [];
  const found = { members: new Map<string, number>(), usesThis: false, usesSuper: false };
  const isArrow = !/^(async )?function\b|^\{|^class\b/.test(expression);

  let depth = 0;
  const visit = (node: AnyNode, parent: AnyNode): void => {
    parents.set(node, parent);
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

  const template: Analysis["template"] = [];
  let done = 0;
  for (const [start, [end, by]] of [...replacements].sort(([a], [b]) => a - b)) {
    const key = shorthands.has(start) ? `${text.slice(start, end)}:` : "";
    template.push(text.slice(done, start) + key, by);
    done = end;
  }
  template.push(text.slice(done));
  return { ...found, template, free };
}

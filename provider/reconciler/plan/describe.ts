import type { Entry } from "../../../catalog/definitions.js";
import { sameJson } from "../../../model/hash.js";
import type { Field } from "../../../model/manifest.js";
import { permissionRules } from "./describe-permission.js";
import { describeField } from "./describe-type.js";

type Tree = Record<string, unknown>;

const MAX_SHOWN_LENGTH = 60;

/** What an author calls an item of each list whose items have names. */
const ITEM_NOUNS: Record<string, string> = {
  fields: "field",
  relations: "relation",
  indexes: "index",
  files: "file",
  values: "value",
  states: "state",
  transitions: "action",
  steps: "step",
  input: "argument",
  headers: "header",
  machineUsers: "machine user",
  idProviders: "identity provider",
  oauth2Clients: "OAuth2 client",
  stateFlowServices: "flow namespace",
};

/** Keys that only group others, and so add nothing to a line. */
const SILENT_KEYS = ["hooks", "settings", "body"];
const KEY_LABELS: Record<string, string> = {
  create: "create hook",
  update: "update hook",
  validate: "validators",
};

function isTree(value: unknown): value is Tree {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isScript(value: unknown): value is Tree {
  return isTree(value) && ["cel", "js", "bundle"].some((form) => typeof value[form] === "string");
}

function nameOf(item: Tree): string {
  return String(item.name ?? item.value ?? item.action ?? item.namespace);
}

/** A value short enough to show on a line. */
function shown(value: unknown): string | undefined {
  const plain = isScript(value) ? (value.cel ?? value.js) : value;
  if (plain === undefined) return undefined;
  const text = JSON.stringify(plain);
  return text.length <= MAX_SHOWN_LENGTH && !text.includes("{") ? text : undefined;
}

function summaryOf(key: string, item: Tree): string {
  if (key === "fields" || key === "input") return ` (${describeField(item as unknown as Field)})`;
  if (key === "relations") return ` (to ${String(item.targetType)})`;
  if (key === "transitions") return ` (to ${String(item.destination)})`;
  if (key !== "indexes") return "";
  return ` (${item.unique ? "unique, " : ""}on ${(item.fields as string[]).join(", ")})`;
}

function diffItems(key: string, before: Tree[], after: Tree[], place: string): string[] {
  const label = (item: Tree): string => `${place}${ITEM_NOUNS[key]} ${nameOf(item)}`;
  const old = new Map(before.map((item) => [nameOf(item), item]));
  const names = after.map(nameOf);
  const reordered = !sameJson(
    [...old.keys()].filter((name) => names.includes(name)),
    names.filter((name) => old.has(name)),
  );
  return [
    ...after.flatMap((item) => {
      const previous = old.get(nameOf(item));
      return previous
        ? diffTrees(previous, item, `${label(item)}: `)
        : [`+ ${label(item)}${summaryOf(key, item)}`];
    }),
    ...before.filter((item) => !names.includes(nameOf(item))).map((item) => `- ${label(item)}`),
    ...(reordered ? [`~ ${place}${ITEM_NOUNS[key]} order changed`] : []),
  ];
}

function diffValue(key: string, before: unknown, after: unknown, place: string): string[] {
  const either = after ?? before;
  if (Object.hasOwn(ITEM_NOUNS, key) && Array.isArray(either) && either.every(isTree)) {
    return diffItems(key, (before ?? []) as Tree[], (after ?? []) as Tree[], place);
  }
  // An app's environment may hold values that should stay out of logs.
  if (key === "env") return [`~ ${place}env changed`];
  if (isTree(either) && !isScript(either)) {
    const inner = SILENT_KEYS.includes(key) ? place : `${place}${key} `;
    return diffTrees(isTree(before) ? before : {}, isTree(after) ? after : {}, inner);
  }
  const label = place + (Object.hasOwn(KEY_LABELS, key) ? KEY_LABELS[key] : key);
  const [from, to] = [shown(before), shown(after)];
  if (after === undefined) return [`- ${label}`];
  if (before === undefined) return [`+ ${label}${to && after !== true ? ` ${to}` : ""}`];
  return [`~ ${label} changed${from && to ? ` from ${from} to ${to}` : ""}`];
}

function diffTrees(before: Tree, after: Tree, place: string): string[] {
  return [...new Set([...Object.keys(after), ...Object.keys(before)])]
    .filter((key) => !sameJson(before[key], after[key]))
    .flatMap((key) => diffValue(key, before[key], after[key], place));
}

function diffRules(before: string[], after: string[]): string[] {
  return [
    ...after.filter((rule) => !before.includes(rule)).map((rule) => `+ ${rule}`),
    ...before.filter((rule) => !after.includes(rule)).map((rule) => `- ${rule}`),
  ];
}

/** The difference between two definitions of one thing, a line for each change. */
export function describeChanges(before: Entry | undefined, after: Entry): string[] {
  if (after.kind === "permission") {
    const old = before?.kind === "permission" ? permissionRules(before.definition) : [];
    const lines = diffRules(old, permissionRules(after.definition));
    if (lines.length > 0) return lines;
  }
  const tree: Tree = { ...after.definition };
  // What names a new definition, or only describes it, is not worth a line.
  const { namespace, name, plural, description } = tree;
  return diffTrees(
    { ...(before?.definition ?? { namespace, name, plural, description }) },
    tree,
    "",
  );
}

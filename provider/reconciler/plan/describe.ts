import type { Entry } from "../../../catalog/definitions.js";
import type { Move } from "../../../catalog/revisions.js";
import { sameJson } from "../../../model/hash.js";
import type {
  Approver,
  Field,
  PipelineStep,
  SecretReference,
  Target,
  Trigger,
} from "../../../model/manifest.js";
import { own } from "../../../model/values/value.js";
import {
  describeApprover,
  describeSecret,
  describeStep,
  describeTarget,
  describeTrigger,
} from "./describe-logic.js";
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
  jobs: "job",
  removedStates: "removed state",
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
  mainJob: "main job",
  baseUrl: "base URL",
};

function isTree(value: unknown): value is Tree {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isScript(value: unknown): value is Tree {
  return isTree(value) && ["cel", "js", "bundle"].some((form) => typeof value[form] === "string");
}

function isSecret(value: unknown): value is SecretReference {
  return isTree(value) && typeof value.vault === "string" && typeof value.key === "string";
}

function nameOf(item: Tree): string {
  return String(item.name ?? item.value ?? item.action ?? item.namespace);
}

/** A value short enough to show on a line. */
function shown(value: unknown): string | undefined {
  if (isSecret(value)) return describeSecret(value);
  const plain = isScript(value) ? (value.cel ?? value.js) : value;
  if (plain === undefined) return undefined;
  const text = JSON.stringify(plain);
  return text.length <= MAX_SHOWN_LENGTH && !text.includes("{") ? text : undefined;
}

function summaryOf(key: string, item: Tree): string {
  if (key === "fields" || key === "input") return ` (${describeField(item as unknown as Field)})`;
  if (key === "relations") return ` (to ${String(item.targetType)})`;
  if (key === "steps" && "name" in item)
    return ` (${describeStep(item as unknown as PipelineStep)})`;
  if (key === "headers" && isSecret(item.value)) return ` (${describeSecret(item.value)})`;
  if (key === "states" && Array.isArray(item.transitions)) {
    const moves = (item.transitions as Tree[]).map(
      (one) => `${nameOf(one)} to ${String(one.destination)}`,
    );
    return ` (${moves.join(", ")})`;
  }
  if (key === "transitions" || key === "removedStates") return ` (to ${String(item.destination)})`;
  if (key !== "indexes") return "";
  return ` (${item.unique ? "unique, " : ""}on ${(item.fields as string[]).join(", ")})`;
}

/** Where in a definition two trees are compared. */
interface Place {
  /** Starts each line. */
  prefix: string;
  /** The names that lead there, as a move has them. */
  within: string[];
  moves: Move[];
}

/** A flow's states have no storage yet, so their hints are read from the definitions. */
function formerName(
  key: string,
  item: Tree,
  old: Map<string, Tree>,
  { within, moves }: Place,
): string | undefined {
  const name = nameOf(item);
  const { renamedFrom } = item;
  if (key !== "states")
    return moves.find((move) => move.to === name && sameJson(move.within, within))?.from;
  const isNew = typeof renamedFrom === "string" && old.get(name)?.renamedFrom !== renamedFrom;
  return isNew && old.has(renamedFrom) ? renamedFrom : undefined;
}

function diffRenamed(before: Tree, after: Tree, from: string | undefined, place: Place): string[] {
  if (from === undefined) return diffTrees(before, after, place);
  const { name, value, renamedFrom } = after;
  return [
    `~ ${place.prefix}renamed from ${from}`,
    ...diffTrees({ ...before, name, value, renamedFrom }, after, place),
  ];
}

function diffItems(key: string, before: Tree[], after: Tree[], place: Place): string[] {
  const label = (item: Tree): string => `${place.prefix}${ITEM_NOUNS[key] ?? key} ${nameOf(item)}`;
  const old = new Map(before.map((item) => [nameOf(item), item]));
  const movable = ["fields", "values", "states"].includes(key);
  const froms = after.map((item) => (movable ? formerName(key, item, old, place) : undefined));
  const sources = after.map(
    (item, at) => froms[at] ?? (froms.includes(nameOf(item)) ? "" : nameOf(item)),
  );
  const reordered = !sameJson(
    [...old.keys()].filter((name) => sources.includes(name)),
    sources.filter((name) => old.has(name)),
  );
  // An enum value stays when another is merged into it.
  const stays = (item: Tree): boolean =>
    sources.includes(nameOf(item)) ||
    (key === "values" && after.some((one) => nameOf(one) === nameOf(item)));
  return [
    ...after.flatMap((item, at) => {
      const previous = old.get(sources[at] ?? "");
      const inner = {
        ...place,
        prefix: `${label(item)}: `,
        within: [...place.within, nameOf(item)],
      };
      return previous
        ? diffRenamed(previous, item, froms[at], inner)
        : [`+ ${label(item)}${summaryOf(key, item)}`];
    }),
    ...before.filter((item) => !stays(item)).map((item) => `- ${label(item)}`),
    ...(reordered && !froms.some(Boolean)
      ? [`~ ${place.prefix}${ITEM_NOUNS[key] ?? key} order changed`]
      : []),
  ];
}

/** A trigger, a target or a result that is new, or of another kind, takes one line. */
function outline(key: string, value: unknown): string | undefined {
  if (!isTree(value)) return undefined;
  if (key === "trigger") return describeTrigger(value as unknown as Trigger);
  if (key === "target") return describeTarget(value as unknown as Target);
  return key === "output" ? describeField(value as unknown as Field) : undefined;
}

function diffValue(key: string, before: unknown, after: unknown, place: Place): string[] {
  const either = after ?? before;
  if (either === undefined) return [];
  if (Object.hasOwn(ITEM_NOUNS, key) && Array.isArray(either) && either.every(isTree)) {
    return diffItems(key, (before ?? []) as Tree[], (after ?? []) as Tree[], place);
  }
  if (key === "approvers") {
    const rules = (list: unknown): string[] =>
      ((list ?? []) as Approver[]).map((one) => `${place.prefix}approver ${describeApprover(one)}`);
    const lines = diffRules(rules(before), rules(after));
    if (lines.length > 0) return lines;
  }
  // An app's environment, a header and a webhook's URL may hold what should stay out of logs.
  const isHeader = key === "value" && /\bheader \S+: $/.test(place.prefix);
  const isUrl = key === "url" && isScript(either);
  if (key === "env" || isUrl || (isHeader && ![before, after].every(isSecret))) {
    return [`~ ${place.prefix}${key} changed`];
  }
  const [was, is] = [outline(key, before), outline(key, after)];
  if (is && !was) return [`+ ${place.prefix}${key} ${is}`];
  if (is && was && (before as Tree).kind !== (after as Tree).kind) {
    return [`~ ${place.prefix}${key} changed from ${was} to ${is}`];
  }
  if (isTree(either) && !isScript(either) && !isSecret(either)) {
    const inner = SILENT_KEYS.includes(key)
      ? place
      : { ...place, prefix: `${place.prefix}${key} ` };
    return diffTrees(isTree(before) ? before : {}, isTree(after) ? after : {}, inner);
  }
  const label = place.prefix + (own(KEY_LABELS, key) ?? key);
  const [from, to] = [shown(before), shown(after)];
  if (after === undefined) return [`- ${label}`];
  if (before === undefined) return [`+ ${label}${to && after !== true ? ` ${to}` : ""}`];
  return [`~ ${label} changed${from && to ? ` from ${from} to ${to}` : ""}`];
}

function diffTrees(before: Tree, after: Tree, place: Place): string[] {
  return [...new Set([...Object.keys(after), ...Object.keys(before)])]
    .filter(
      (key) =>
        (place.moves.length > 0 && (key === "fields" || key === "values")) ||
        !sameJson(before[key], after[key]),
    )
    .flatMap((key) => diffValue(key, before[key], after[key], place));
}

function diffRules(before: string[], after: string[]): string[] {
  return [
    ...after.filter((rule) => !before.includes(rule)).map((rule) => `+ ${rule}`),
    ...before.filter((rule) => !after.includes(rule)).map((rule) => `- ${rule}`),
  ];
}

/** The difference between two definitions of one thing, a line for each change. */
export function describeChanges(
  before: Entry | undefined,
  after: Entry,
  moves: Move[] = [],
): string[] {
  if (after.kind === "permission") {
    const old = before?.kind === "permission" ? permissionRules(before.definition) : [];
    const lines = diffRules(old, permissionRules(after.definition));
    if (lines.length > 0) return lines;
  }
  const tree: Tree = { ...after.definition };
  // What names a new definition, or only describes it, is not worth a line.
  const { namespace, name, plural, description, sql } = tree;
  const within = [String(namespace), String(name)];
  const from = before && moves.find((move) => move.within.length === 1)?.from;
  const old = { ...(before?.definition ?? { namespace, name, plural, description, sql }) };
  return diffRenamed(old, tree, from, { prefix: "", within, moves });
}

// Finds an app's parts in what CUE evaluated: under a workspace, or loose in a folder.
import { sameJson } from "../model/hash.js";
import type { CueValue } from "./cue-value.js";
import type { ShapeCheck } from "./diagnose/shape-check.js";
import type { Report } from "./report.js";

export interface Outline {
  /** Absent in a folder that declares none, where everything is served. */
  app?: CueValue;
  services: CueValue[];
  /** Types, resolvers and the like that no service lists. */
  loose: CueValue[];
}

/** The key under which each kind of service lists its members, and the `Kind` of those. */
export const SERVICE_MEMBERS = {
  tailordb: { key: "Types", kind: "Type" },
  pipeline: { key: "Resolvers", kind: "Resolver" },
  executor: { key: "Executors", kind: "Executor" },
  stateflow: { key: "Flows", kind: "Flow" },
  workflow: { key: "Workflows", kind: "Workflow" },
  service: { key: "Services", kind: "Service" },
} as const;

const SERVICE_KINDS = [...Object.keys(SERVICE_MEMBERS), "auth"];
const MEMBER_KINDS: string[] = Object.values(SERVICE_MEMBERS).map(({ kind }) => kind);

function onlyApp(apps: CueValue[], report: Report): CueValue | undefined {
  const [app, extra] = apps;
  if (extra) report.error(extra, "Only one app can be loaded: give each a folder of its own.");
  return app;
}

export function outlineWorkspace(roots: CueValue[], shapes: ShapeCheck, report: Report): Outline {
  // The workspace is usually the file's whole value, and may be given a name instead.
  const isWorkspace = (value: CueValue): boolean => value.text("Kind") === "workspace";
  const workspaces = roots.map(
    (root) => [root, ...root.entries().map(([, member]) => member)].find(isWorkspace) ?? root,
  );
  for (const workspace of workspaces) {
    shapes.check(workspace, "v2.#Workspace");
    if (!report.failed && workspace.list("Apps").length === 0) {
      report.error(workspace.get("Apps"), "List one application.#Spec here.");
    }
  }
  const all = (key: string): CueValue[] => workspaces.flatMap((workspace) => workspace.list(key));
  return { app: onlyApp(all("Apps"), report), services: all("Services"), loose: [] };
}

export function outlineFolder(roots: CueValue[], shapes: ShapeCheck, report: Report): Outline {
  const found: CueValue[] = [];
  const strays: CueValue[] = [];
  const search = (value: CueValue): void => {
    const definition = shapes.definitionOf(value);
    const kind = value.text("Kind");
    if (definition && ["application", ...SERVICE_KINDS, ...MEMBER_KINDS].includes(kind)) {
      shapes.check(value, definition);
      found.push(value);
    } else if (value.node.kind === "fault") {
      shapes.checkFaults(value);
    } else {
      if (value.get("Name").given && value.get("Fields").node.kind === "struct") strays.push(value);
      for (const inner of [...value.entries().map(([, member]) => member), ...value.items()]) {
        search(inner);
      }
    }
  };
  roots.forEach(search);

  // A value that is declared in one place and listed in another counts once.
  const listed = found.flatMap((value) =>
    Object.values(SERVICE_MEMBERS).flatMap(({ key }) => value.list(key)),
  );
  const seen = new Map<string, CueValue[]>();
  const isNew = (value: CueValue): boolean => {
    const namesakes = seen.get(value.text("Name")) ?? [];
    seen.set(value.text("Name"), [...namesakes, value]);
    return !namesakes.some((other) => sameJson(other.toJSON(), value.toJSON()));
  };
  listed.forEach(isNew);
  const distinct = found.filter(isNew);
  for (const stray of strays.filter((value) => !seen.has(value.text("Name")))) {
    report.warning(
      stray,
      "This looks like a type, but is not deployed without `tailordb.#Type &`.",
    );
  }
  const ofKind = (kinds: string[]): CueValue[] =>
    distinct.filter((value) => kinds.includes(value.text("Kind")));
  const app = onlyApp(ofKind(["application"]), report);
  return { app, services: ofKind(SERVICE_KINDS), loose: ofKind(MEMBER_KINDS) };
}

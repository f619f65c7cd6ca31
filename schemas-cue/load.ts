import fs from "node:fs";
import path from "node:path";
import { LoadError, type Locate, SelvageError } from "../model/errors.js";
import { finishManifest } from "../model/finish.js";
import type { LoadedApp } from "../model/loaded-app.js";
import { convert } from "./convert/draft.js";
import { CueValue } from "./cue-value.js";
import { refusedKeysIn, reportFaults } from "./diagnose/faults.js";
import { ShapeCheck } from "./diagnose/shape-check.js";
import { evaluate } from "./evaluator/evaluate.js";
import type { Request } from "./evaluator/protocol.js";
import { type Outline, outlineFolder, outlineWorkspace, SERVICE_MEMBERS } from "./outline.js";
import { Report } from "./report.js";
import { AppSources } from "./sources/app-sources.js";
import { findModule } from "./sources/module.js";

/** The lists that `v2.#Workspace` derives, each of which evaluates its services again. */
const DERIVED_KEYS = ["Tailordbs", "Pipelines", "Auths", "Executors", "Stateflows"];

/** Each package in the folder. Files with no package clause join the only one, or form their own. */
function addFolder(directory: string, sources: AppSources): string[] {
  const files = sources.filesIn(directory);
  const [only = "app", second] = new Set(files.flatMap((file) => file.header.packageName ?? []));
  const unnamed = second === undefined ? only : "app";
  const names = files.map((file) => file.header.packageName ?? unnamed);
  return [...new Set(names)].map((name) =>
    sources.addEntry(
      name,
      files.filter((_file, index) => names[index] === name),
    ),
  );
}

function addWorkspace(file: string, sources: AppSources): string[] {
  for (const name of ["v2", "auth", ...Object.keys(SERVICE_MEMBERS)]) sources.addSchema(name);
  const workspace = sources.open(file);
  const name = workspace.header.packageName;
  const siblings = (name === undefined ? [] : sources.filesIn(path.dirname(file))).filter(
    (other) => other !== workspace && other.header.packageName === name,
  );
  return [sources.addEntry(name ?? "app", [workspace, ...siblings])];
}

async function evaluateOutline(
  request: Request,
  sources: AppSources,
  outlineOf: typeof outlineFolder,
  refusedKeys: string[] = [],
): Promise<{ outline: Outline; report: Report }> {
  const { values, faults, shapes, unrespelled } = await evaluate(request);
  sources.keepSpelling(unrespelled);
  const report = new Report(sources);
  reportFaults(faults, report);
  report.throwIfFailed();
  const roots = values.map((node) => new CueValue(node));
  const outline = outlineOf(roots, new ShapeCheck(shapes, report, refusedKeys), report);
  if (!request.unchecked && values.some(({ kind }) => kind === "fault")) {
    // CUE stops early, and explains a mismatch in terms of our packages. What the author wrote,
    // evaluated without them, shows every mismatch in the author's terms.
    const refused = refusedKeysIn(values.flatMap((value) => value.faults ?? []));
    const unchecked = await evaluateOutline(
      { ...request, unchecked: true },
      sources,
      outlineOf,
      refused,
    );
    unchecked.report.throwIfFailed();
  }
  return { outline, report };
}

/** Loads the app whose `workspace.cue`, or whose plain `.cue` files, are in `directory`. */
export async function loadCueApp(directory: string): Promise<LoadedApp> {
  const folder = path.resolve(directory);
  const cueModule = findModule(folder);
  const sources = new AppSources(cueModule);
  const workspaceFile = path.join(folder, "workspace.cue");
  const hasWorkspace = fs.existsSync(workspaceFile);
  const entries = hasWorkspace ? addWorkspace(workspaceFile, sources) : addFolder(folder, sources);
  if (entries.length === 0) throw new SelvageError("NO_APP", `${folder} holds no .cue files.`);
  if (sources.faults.length > 0) throw new LoadError(sources.faults);

  const { outline, report } = await evaluateOutline(
    {
      packages: sources.packages,
      entries,
      languageVersion: cueModule.languageVersion,
      unread: DERIVED_KEYS.filter((key) => !sources.selects(key)),
    },
    sources,
    hasWorkspace ? outlineWorkspace : outlineFolder,
  );
  if (!report.failed && !outline.app && outline.services.length + outline.loose.length === 0) {
    const text = `${folder} has no workspace.cue, and its files declare no tailordb.#Type value.`;
    report.add("error", undefined, "", text);
  }
  report.throwIfFailed();

  const { draft, files, migrationFolders, originOf } = convert(outline, folder, report);
  report.throwIfFailed();
  const locate: Locate = (subject) => sources.locate(originOf(subject)?.position);
  const { manifest, warnings } = finishManifest(draft, locate);
  return {
    manifest,
    warnings: [...report.diagnostics, ...warnings],
    files: [...sources.files, ...files],
    locate,
    migrationFolders,
  };
}

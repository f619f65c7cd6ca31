import fs from "node:fs";
import { messageOf, SelvageError } from "../../model/errors.js";
import { planText } from "../../provider/reconciler/plan-text.js";
import {
  applyWorkspaces,
  planWorkspaces,
  type Rollout,
  type WorkspaceResult,
} from "../../provider/workspaces/index.js";
import { parseDatabaseList, type Target } from "../../provider/workspaces/list.js";
import { confirm } from "../terminal/confirm.js";
import { print, printJson, report, reportPainted } from "../terminal/output.js";
import { paintRollout } from "../terminal/paint.js";
import { planData } from "../terminal/plan-view.js";
import type { Review } from "./review.js";

function readTargets(file: string): Target[] {
  if (file.includes("://")) {
    throw new SelvageError("DATABASE_LIST_INVALID", "--databases takes a file that lists URLs.");
  }
  let text: string;
  try {
    text = fs.readFileSync(file, "utf8");
  } catch (error) {
    throw new SelvageError("DATABASE_LIST_INVALID", `Cannot read ${file} (${messageOf(error)}).`);
  }
  return parseDatabaseList(text, file);
}

function resultText(result: WorkspaceResult): string {
  const indented = (text: string): string => `\n${text.replace(/^/gm, "    ")}`;
  const head = `${result.name}: ${result.status}`;
  if (result.status === "failed") return head + indented(result.error.message);
  const line = `${head}, at revision ${result.revision}`;
  if (result.status === "pending") return line + indented(planText(result.plan));
  return result.status === "applied" ? `${line}: ${result.summary}` : line;
}

function resultJson(result: WorkspaceResult): unknown {
  if (result.status !== "pending") return result;
  return { ...result, plan: planData(result.plan) };
}

function tally(results: WorkspaceResult[]): string {
  return ["applied", "pending", "unchanged", "failed"]
    .map((status) => `${results.filter((result) => result.status === status).length} ${status}`)
    .filter((count) => !count.startsWith("0 "))
    .join(", ");
}

/** Applies one app to the databases that `file` lists, or previews that. */
export async function runRollout(
  file: string,
  { yes, dryRun, json }: Review,
  settings: Rollout,
): Promise<void> {
  const targets = readTargets(file);
  const say = json ? reportPainted : print;
  const rollout: Rollout = {
    ...settings,
    onProgress: (name, line) => report(`${name}: ${line}`),
    onResult: (result) => say(resultText(result), paintRollout),
  };
  let results = yes && !dryRun ? undefined : await planWorkspaces(targets, rollout);
  const pending = targets.filter((_, index) => results?.[index]?.status === "pending");
  if (results && !dryRun && pending.length > 0) {
    await confirm(`Apply this to ${pending.length} of ${targets.length} databases?`);
    const applied = await applyWorkspaces(pending, rollout);
    results = results.map((result) => applied.find(({ name }) => name === result.name) ?? result);
  }
  results ??= await applyWorkspaces(targets, rollout);
  say(tally(results));
  if (json) printJson(results.map(resultJson));
  if (results.some(({ status }) => status === "failed")) process.exitCode = 1;
}

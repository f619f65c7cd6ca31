import { didYouMean } from "../../model/errors.js";
import type { Manifest, WorkflowDefinition } from "../../model/manifest.js";
import type { Database, Transaction } from "../database/database.js";
import { ApiError } from "../errors.js";

export const RUN_STATUSES = [
  "PENDING",
  "RUNNING",
  "WAITING",
  "PENDING_RESUME",
  "SUCCESS",
  "FAILED",
] as const;

export type RunStatus = (typeof RUN_STATUSES)[number];

export interface Failure {
  code: string;
  message: string;
  /** The job in which it arose. */
  job?: string;
  /** `file:line` in the author's source. */
  place?: string;
}

/** One app's workflows, as a revision declares them. */
export interface WorkflowScope {
  database: Database;
  workspaceId: string;
  revision: number;
  manifest: Manifest;
}

export type Session = Pick<Transaction, "query">;

export function readerOf(database: Database): Session {
  return { query: (statement) => database.read(statement) };
}

/** Each statement commits by itself. */
export function writerOf(database: Database): Session {
  return {
    query: (statement) => database.write((transaction) => transaction.queryLast(statement)),
  };
}

/** The rows of a statement, as objects. Users' JSON is selected as text, to keep its digits. */
export async function rowsOf<Row>(
  session: Session,
  text: string,
  values: unknown[],
): Promise<Row[]> {
  const wrapped = `WITH found AS (${text}) SELECT to_json(found)::text FROM found`;
  const rows = await session.query({ text: wrapped, values });
  return rows.map(([json]) => JSON.parse(String(json)) as Row);
}

export function findWorkflow(manifest: Manifest, name: string): WorkflowDefinition | undefined {
  return manifest.workflows?.find((workflow) => workflow.name === name);
}

export function requireWorkflow(manifest: Manifest, name: string): WorkflowDefinition {
  const workflow = findWorkflow(manifest, name);
  if (workflow) return workflow;
  const names = manifest.workflows?.map((candidate) => candidate.name) ?? [];
  throw new ApiError(
    "NOT_FOUND",
    `The app "${manifest.app.name}" has no workflow ${JSON.stringify(name)}.${didYouMean(name, names)}`,
  );
}

export function noSuchRun(id: string): ApiError {
  return new ApiError("NOT_FOUND", `The app has no workflow run ${JSON.stringify(id)}.`);
}

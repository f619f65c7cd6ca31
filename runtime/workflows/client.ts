// Workflows for whoever holds the database. No runtime is asked, though only a runtime runs them.
import { setTimeout as sleep } from "node:timers/promises";
import { withConnection } from "../../catalog/connection.js";
import { hasLogicTables, readCatalogVersion } from "../../catalog/version.js";
import { SelvageError } from "../../model/errors.js";
import { ANONYMOUS, type Caller } from "../auth/caller.js";
import { accountNamed } from "../auth/credentials.js";
import { MachineUsers } from "../auth/machine-users.js";
import { Database } from "../database/database.js";
import { readChosenApp } from "../revisions/choose-app.js";
import { DEFAULT_LIMITS } from "../settings.js";
import { isOutage } from "./journal.js";
import {
  listRuns,
  listWorkflows,
  readRun,
  type RunFilter,
  type RunReport,
  type RunSummary,
  type WorkflowSummary,
} from "./reports.js";
import { queueRun, resumeRun } from "./start.js";
import type { WorkflowScope } from "./store.js";
import { findWait, resolveWait } from "./waits.js";

const FIRST_POLL_MS = 50;
const LONGEST_POLL_MS = 1000;
const OUTAGE_PATIENCE_MS = 60_000;

export interface StartRequest {
  name: string;
  /** Whom the run acts as; nobody when absent. */
  machineUser?: string;
  arg?: unknown;
}

export class Workflows {
  /** `origin` is what the URL of a file starts with, in the runs that are started here. */
  constructor(
    private readonly scope: WorkflowScope,
    private readonly origin = "",
  ) {}

  list(): Promise<WorkflowSummary[]> {
    return listWorkflows(this.scope);
  }

  runs(filter?: RunFilter): Promise<RunSummary[]> {
    return listRuns(this.scope, filter);
  }

  run(id: string): Promise<RunReport> {
    return readRun(this.scope, id);
  }

  /** Gives the run's id. */
  async start({ name, machineUser, arg }: StartRequest): Promise<string> {
    const caller = machineUser === undefined ? ANONYMOUS : this.machineUser(machineUser);
    return queueRun(this.scope, { name, args: arg, caller, depth: 0, origin: this.origin });
  }

  resume(id: string): Promise<void> {
    return resumeRun(this.scope, id);
  }

  async resolve(id: string, key: string, result?: unknown): Promise<void> {
    await resolveWait(this.scope, await findWait(this.scope, { run: id, key }), result);
  }

  /** Resolves when the run has succeeded or failed. `onLook` is shown it each time that it is read. */
  async wait(id: string, onLook?: (run: RunReport) => void): Promise<RunReport> {
    let lastSeen = Date.now();
    for (let pauseMs = FIRST_POLL_MS; ; pauseMs = Math.min(pauseMs * 1.3, LONGEST_POLL_MS)) {
      try {
        const run = await this.run(id);
        lastSeen = Date.now();
        onLook?.(run);
        if (run.finishedAt !== null) return run;
      } catch (error) {
        if (!isOutage(error) || Date.now() - lastSeen > OUTAGE_PATIENCE_MS) throw error;
      }
      await sleep(pauseMs);
    }
  }

  private machineUser(name: string): Caller {
    const { workspaceId, manifest } = this.scope;
    // Who a user is does not depend on the secret, only its credentials do.
    const users = new MachineUsers("", workspaceId, manifest.auth);
    return accountNamed(users, name, manifest.app.name).caller;
  }
}

export interface WorkflowsOptions {
  databaseUrl: string;
  /** Needed only when the database holds several apps. */
  app?: string;
  /** The runtime's URL, which the URL of a file starts with. */
  origin?: string;
}

export async function withWorkflows<Result>(
  { databaseUrl, app, origin }: WorkflowsOptions,
  work: (workflows: Workflows) => Promise<Result>,
): Promise<Result> {
  const served = await withConnection(databaseUrl, async (db) => {
    const found = await readChosenApp(db, app);
    if (hasLogicTables(await readCatalogVersion(db))) return found;
    const message =
      "This database has no tables for workflows yet: deploy the app once to add them.";
    throw new SelvageError("CATALOG_TOO_OLD", message);
  });
  const database = new Database({ ...DEFAULT_LIMITS, databaseUrl, preparedStatements: false });
  try {
    return await work(new Workflows({ ...served, database }, origin));
  } finally {
    await database.close();
  }
}

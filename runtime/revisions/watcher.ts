// Follows the catalog, and swaps in each revision once it is wholly loaded.
import type pg from "pg";
import { connect } from "../../catalog/connection.js";
import { readRotations } from "../../catalog/machine-secrets.js";
import { REVISION_CHANNEL } from "../../catalog/revisions.js";
import { readReleasedApps, readServedApp } from "../../catalog/served-app.js";
import { hasLogicTables, readCatalogVersion } from "../../catalog/version.js";
import { errorCode, messageOf, SelvageError } from "../../model/errors.js";
import { quoteName } from "../../model/sql-names.js";
import { endsSession } from "../database/failures.js";
import { isDirect } from "../database/pooler.js";
import { canStoreFiles, withoutFiles } from "../files/served.js";
import { chooseApp } from "./choose-app.js";
import { Revision, type Services } from "./revision.js";

/** In case a notification is missed. */
const POLL_MS = 5000;
/** Behind a pooler there are no notifications. */
const DEAF_POLL_MS = 1000;
const RECONNECT_MS = 500;
/** A look at the catalog that takes longer is taken for a dead connection. */
const LOOK_TIMEOUT_MS = 30_000;
/** With its id, since a connection to a pooler may outlive the database. */
const WORKSPACE_QUERY = "SELECT id, layout FROM _selvage.workspace";

export class RevisionWatcher {
  current: Revision | undefined;
  /** Why the newest release is not the one served. */
  problem: SelvageError | undefined;
  private client: pg.Client | undefined;
  /** The releases as they were at the last load, and why that load failed if it did. */
  private loaded: { releases: string; failure?: SelvageError } | undefined;
  private running: Promise<void> = Promise.resolve();
  private queued: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private pollMs = POLL_MS;
  private closed = false;
  private follower: ((revision: Revision | undefined) => void) | undefined;

  constructor(
    private readonly databaseUrl: string,
    private readonly app: string | undefined,
    private readonly services: Services,
  ) {}

  get connected(): boolean {
    return this.client !== undefined;
  }

  /** Throws what waiting will not cure. A revision that cannot be loaded waits for the next. */
  async start(): Promise<void> {
    const first = this.look();
    // A notification that arrives meanwhile waits its turn.
    this.running = first.then(this.report.bind(this), () => undefined);
    await first;
    this.schedule();
  }

  /** `follower` is told what is served, now and at each change. */
  followedBy(follower: (revision: Revision | undefined) => void): void {
    this.follower = follower;
    follower(this.current);
  }

  /** Resolves after a look at the catalog that began after this call. Never rejects. */
  refresh(): Promise<void> {
    this.queued ??= this.running.then(async () => {
      this.queued = undefined;
      if (this.closed) return;
      this.report(await this.look().catch((error: unknown) => this.explain(error)));
      this.schedule();
    });
    return (this.running = this.queued);
  }

  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.timer);
    await this.running;
    await this.client?.end();
  }

  private schedule(): void {
    clearTimeout(this.timer);
    if (this.closed) return;
    this.timer = setTimeout(() => void this.refresh(), this.connected ? this.pollMs : RECONNECT_MS);
  }

  private report(problem: SelvageError | undefined): void {
    if (problem && problem.message !== this.problem?.message) this.services.log(problem.message);
    this.problem = problem;
  }

  private explain(error: unknown): SelvageError {
    if (error instanceof SelvageError) return error;
    return new SelvageError(
      "CATALOG_UNREADABLE",
      `Selvage's catalog cannot be read (${errorCode(error) ?? messageOf(error)}): check that PostgreSQL is running and that the user in DATABASE_URL may read it.`,
    );
  }

  private drop(client: pg.Client): void {
    if (this.client !== client) return;
    this.client = undefined;
    client.connection.stream.destroy();
    this.schedule();
  }

  private async look(): Promise<SelvageError | undefined> {
    const fresh = !this.client;
    const client = (this.client ??= await connect(this.databaseUrl, "selvage watcher"));
    const timeout = setTimeout(this.drop.bind(this, client), LOOK_TIMEOUT_MS);
    try {
      if (fresh) await this.listen(client);
      return await this.load(client);
    } catch (error) {
      if (!(error instanceof SelvageError) && endsSession(error)) this.drop(client);
      throw this.explain(error);
    } finally {
      clearTimeout(timeout);
    }
  }

  private async listen(client: pg.Client): Promise<void> {
    // The database may have been replaced meanwhile by one with the same revision numbers.
    this.loaded = undefined;
    client.on("end", this.drop.bind(this, client));
    client.on("notification", () => void this.refresh());
    const direct = await isDirect(client);
    this.pollMs = direct ? POLL_MS : DEAF_POLL_MS;
    if (direct) await client.query(`LISTEN ${quoteName(REVISION_CHANNEL)}`);
  }

  private async load(client: pg.Client): Promise<SelvageError | undefined> {
    // First, so that a rotation also reaches a replica that is stuck on an old revision.
    this.services.signIn.rotations = await readRotations(client);
    const released = await readReleasedApps(client);
    const workspace = released.length > 0 ? (await client.query(WORKSPACE_QUERY)).rows : [];
    const files = await canStoreFiles(client);
    const logic = hasLogicTables(await readCatalogVersion(client));
    // Every app's revision counts, since this one may serve another's namespaces.
    const releases = JSON.stringify([released, workspace, files, logic]);
    if (this.loaded?.releases === releases) return this.loaded.failure;

    // A second app's arrival does not unseat the one being served.
    const staying = released.find(({ app }) => app === this.current?.app);
    if (!staying) this.serve(undefined);
    const chosen = staying ?? chooseApp(released, this.app);
    let failure: SelvageError | undefined;
    if (chosen) {
      const served = await readServedApp(client, chosen.app);
      try {
        const app = served && (files ? served : withoutFiles(served));
        this.serve(app && new Revision(app, this.services, logic));
      } catch (error) {
        failure = new SelvageError(
          "REVISION_UNLOADABLE",
          `Revision ${chosen.revision} of "${chosen.app}" cannot be served: ${messageOf(error)}`,
        );
      }
    } else if (released.length > 0) {
      failure = new SelvageError(
        "APP_NOT_DEPLOYED",
        `Waiting for the app "${this.app ?? ""}": the database holds only ${released.map(({ app }) => app).join(", ")}.`,
      );
    }
    this.loaded = { releases, failure };
    return failure;
  }

  private serve(next: Revision | undefined): void {
    const { current, services } = this;
    if (next && next.number !== current?.number) {
      services.log(`Serving revision ${next.number} of "${next.app}".`, { level: "info" });
    }
    if (current && !next) services.log(`"${current.app}" is no longer released.`);
    this.current = next;
    if (next !== current) this.follower?.(next);
  }
}

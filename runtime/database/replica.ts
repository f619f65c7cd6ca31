// A streaming replica, which answers clients' queries for as long as it keeps up with the primary.
import { parseDatabaseUrl } from "../../catalog/connection.js";
import { QUERY_CANCELED } from "../../catalog/sql-state.js";
import { errorCode, SelvageError } from "../../model/errors.js";
import { readWholeNumber } from "../../model/settings.js";
import { Chore, describeFailure } from "../chore.js";
import type { Log } from "../errors.js";
import { ConnectionPool, type PoolLoad, type PoolOptions, type Row } from "./connection-pool.js";
import { quoteText, type Statement } from "./statement.js";

export interface Reader {
  read(statement: Statement): Promise<Row[]>;
}

export interface ReplicaSettings {
  url: string;
  /** How old a write may be that the replica has not replayed. */
  maxLagMs: number;
}

/** The revision that a statement was compiled for. */
export interface Release {
  workspaceId: string;
  app: string;
  number: number;
}

/** The primary had written its log up to `position` at the time `at`, or just after. */
interface Sample {
  at: number;
  position: bigint;
}

const CHECK_EVERY_MS = 500;
/** A replica that takes longer to say where it stands is taken for down. */
const SILENCE_MS = 3000;
/** Replay holds a release's locks until it reaches the commit, which may be long in coming. */
const LOCK_WAIT_MS = 250;

const positionOf = (call: string): Statement => ({
  text: `SELECT (${call} - '0/0')::text`,
  values: [],
});
const WRITTEN = positionOf("pg_current_wal_lsn()");
const REPLAYED = positionOf("CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn() END");

export function readReplicaSettings(env: NodeJS.ProcessEnv): ReplicaSettings | undefined {
  const url = env.SELVAGE_READ_DATABASE_URL?.trim();
  const maxLagMs = readWholeNumber(env, "SELVAGE_READ_MAX_LAG_MS", 3_600_000) ?? 5000;
  if (!url) return undefined;
  try {
    parseDatabaseUrl(url);
  } catch (error) {
    const message = `SELVAGE_READ_DATABASE_URL: ${describeFailure(error)}`;
    throw new SelvageError("SETTING_INVALID", message);
  }
  return { url, maxLagMs };
}

/**
 * Fails a statement whose snapshot lacks the release, as `layoutGuard` does. One address may lead
 * to several replicas, so what the last check found is not enough.
 */
function releaseGuard({ workspaceId, app, number }: Release): string {
  const released = `EXISTS (SELECT FROM _selvage.revisions WHERE app = ${quoteText(app)} AND number = ${number})`;
  return `(SELECT CASE WHEN id = ${quoteText(workspaceId)} AND ${released} THEN true ELSE ('this server lacks the release, in workspace ' || id)::boolean END FROM _selvage.workspace)`;
}

export class Replica {
  private readonly pool: ConnectionPool;
  /** Apart, so that a busy replica is not taken for a silent one. */
  private readonly probe: ConnectionPool;
  /** Begun by the first query, so that a process that serves none leaves the replica alone. */
  private checks: Chore | undefined;
  private readonly readers = new WeakMap<Release, Reader>();
  /** Each sends a statement that is under way to the primary instead. */
  private readonly underWay = new Set<() => void>();
  /** The first is the one that the replica must have reached. */
  private readonly samples: Sample[] = [];
  /** It has everything that was committed before this time. Absent while it is not used. */
  private freshAt: number | undefined;
  /** The codes that have been logged. */
  private readonly failures = new Set<string>();
  private said: string | undefined;

  constructor(
    private readonly settings: ReplicaSettings,
    options: PoolOptions & { readConnections: number },
    private readonly primary: Reader,
    private readonly log: Log,
  ) {
    const lockTimeoutMs = Math.min(LOCK_WAIT_MS, options.statementTimeoutMs / 2);
    const own = { ...options, databaseUrl: settings.url, lockTimeoutMs };
    this.pool = new ConnectionPool(own, "selvage replica reader", options.readConnections);
    const brief = { ...own, statementTimeoutMs: SILENCE_MS };
    this.probe = new ConnectionPool(brief, "selvage replica check", 1);
  }

  get load(): PoolLoad {
    return this.pool.load;
  }

  /** Whatever the replica cannot answer, the primary does. */
  readerFor(release: Release): Reader {
    let reader = this.readers.get(release);
    if (reader) return reader;
    this.checks ??= new Chore("Checking the replica", CHECK_EVERY_MS, this.log, () => this.check());
    // This also covers the releases of other apps, whose namespaces the revision may serve.
    const loadedBy = performance.now();
    const guard = releaseGuard(release);
    const read = async (statement: Statement): Promise<Row[]> => {
      if (this.freshAt === undefined || this.freshAt < loadedBy)
        return this.primary.read(statement);
      const text = `SELECT * FROM (${statement.text}) answer WHERE ${guard}`;
      return (await this.attempt({ ...statement, text })) ?? this.primary.read(statement);
    };
    this.readers.set(release, (reader = { read }));
    return reader;
  }

  async close(): Promise<void> {
    await this.checks?.stop();
    const closed = Promise.all([this.pool.close(), this.probe.close()]);
    this.cut();
    await closed;
  }

  /** Gives nothing if the primary is to be asked. A statement that ran out of time is not run again. */
  private async attempt(statement: Statement): Promise<Row[] | undefined> {
    let giveUp = (): void => undefined;
    try {
      return await new Promise<Row[] | undefined>((resolve, reject) => {
        this.underWay.add((giveUp = () => resolve(undefined)));
        this.pool.query(statement).then(resolve, reject);
      });
    } catch (error) {
      const code = errorCode((error as Error).cause) ?? errorCode(error);
      if (code === QUERY_CANCELED) throw error;
      // Only the code, since a message may quote a caller's values.
      if (code && !this.failures.has(code)) {
        this.failures.add(code);
        this.log(`The read replica failed a query (${code}). Such queries go to the primary.`);
      }
      return undefined;
    } finally {
      this.underWay.delete(giveUp);
    }
  }

  private async check(): Promise<void> {
    await this.samplePrimary();
    try {
      const replayed = await this.replayed();
      // Until the primary has answered once, there is nothing to compare with.
      if (this.samples.length === 0) return;
      this.freshAt = this.samples.findLast(({ position }) => position <= replayed)?.at;
      if (this.freshAt !== undefined) this.say("Queries go to the read replica.", "info");
      else this.say("Queries go to the primary, since the read replica has fallen behind.");
    } catch (error) {
      this.freshAt = undefined;
      this.cut();
      const reason = describeFailure((error as Error).cause ?? error);
      this.say(`Queries go to the primary, since the read replica cannot be used: ${reason}`);
    }
  }

  /** While the primary is down its last position stands, so the replica goes on answering. */
  private async samplePrimary(): Promise<void> {
    const { samples, settings } = this;
    const at = performance.now();
    const [[position] = []] = await this.primary.read(WRITTEN).catch(() => []);
    if (position) samples.push({ at, position: BigInt(position) });
    while (samples[1] && samples[1].at <= at - settings.maxLagMs) samples.shift();
  }

  private async replayed(): Promise<bigint> {
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<never>((_resolve, reject) => {
      timer = setTimeout(reject, SILENCE_MS, new Error("it does not answer"));
    });
    const [[position] = []] = await Promise.race([this.probe.query(REPLAYED), silence]).finally(
      () => clearTimeout(timer),
    );
    if (position) return BigInt(position);
    throw new Error("it is not a standby");
  }

  private cut(): void {
    for (const giveUp of this.underWay) giveUp();
    this.pool.cut();
    this.probe.cut();
  }

  private say(line: string, level: "info" | "warn" = "warn"): void {
    if (line !== this.said) this.log(line, { level });
    this.said = line;
  }
}

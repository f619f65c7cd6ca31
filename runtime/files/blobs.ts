// The life of uploaded bytes: written, owned by a file, let go of, and at last deleted.
import { randomUUID } from "node:crypto";
import type { Readable } from "node:stream";
import { Chore } from "../chore.js";
import type { Row } from "../database/connection-pool.js";
import type { Database } from "../database/database.js";
import type { Log } from "../errors.js";
import { PostgresStore } from "./postgres-store.js";
import { S3Store, storageUnavailable } from "./s3-store.js";
import type { FileSettings } from "./settings.js";
import type { Store } from "./store.js";

const BATCH = 100;
/** Several renewals may fail before another replica takes a transfer's bytes for abandoned. */
const RENEWALS_PER_GRACE = 5;

export class Blobs {
  private readonly stores: Store[];
  private readonly preferred: Store;
  private readonly transfers = new Set<{ blob: string }>();
  private readonly renewal: Chore;

  constructor(
    private readonly database: Database,
    private readonly settings: FileSettings,
    log: Log,
  ) {
    const postgres = new PostgresStore(database);
    const s3 = settings.s3 && new S3Store(settings.s3);
    this.stores = s3 ? [postgres, s3] : [postgres];
    this.preferred = s3 && !settings.preferDatabase ? s3 : postgres;
    const pauseMs = settings.graceMs / RENEWALS_PER_GRACE;
    this.renewal = new Chore("Keeping files in transit", pauseMs, log, () => this.renew());
  }

  /** Stores `bytes`, then has `attach` give them an owner. If either fails, a sweep deletes them. */
  async write<Result>(
    bytes: AsyncIterable<Buffer>,
    size: number | undefined,
    attach: (blob: string) => Promise<Result>,
  ): Promise<Result> {
    const [store, blob] = [this.preferred, randomUUID()];
    const release = this.hold(blob);
    try {
      await this.run("INSERT INTO _selvage.blobs (id, store) VALUES ($1, $2)", blob, store.name);
      await store.write(blob, bytes, size);
      return await attach(blob);
    } finally {
      release();
    }
  }

  /** The bytes stay until the stream closes, whatever becomes of their file. */
  async read(blob: string, storeName: string, size: number): Promise<Readable> {
    const store = this.stores.find(({ name }) => name === storeName);
    if (!store) {
      throw storageUnavailable(`it is in ${storeName}, which SELVAGE_S3_BUCKET does not name`);
    }
    return (await store.read(blob, size)).once("close", this.hold(blob));
  }

  /** Every step may be repeated, so replicas need not take turns, and a crash leaves nothing. */
  async sweep(signal: AbortSignal): Promise<void> {
    for (const store of this.stores) {
      let rows: Row[];
      do {
        rows = await this.run(
          `UPDATE _selvage.blobs SET condemned = true WHERE id = ANY(ARRAY(
             SELECT id FROM _selvage.blobs b
             WHERE store = $1 AND idle_since < now() - $2 * interval '1 millisecond'
               AND NOT EXISTS (SELECT FROM _selvage.files WHERE blob = b.id)
             LIMIT ${BATCH} FOR UPDATE SKIP LOCKED))
           RETURNING id`,
          store.name,
          this.settings.graceMs,
        );
        for (const [blob] of rows as [string][]) {
          signal.throwIfAborted();
          await store.remove(blob);
          await this.run("DELETE FROM _selvage.blobs WHERE id = $1", blob);
        }
      } while (rows.length === BATCH);
    }
  }

  close(): Promise<void> {
    return this.renewal.stop();
  }

  private hold(blob: string): () => void {
    const transfer = { blob };
    this.transfers.add(transfer);
    return () => void this.transfers.delete(transfer);
  }

  private async renew(): Promise<void> {
    if (this.transfers.size === 0) return;
    await this.run(
      "UPDATE _selvage.blobs SET idle_since = now() WHERE id = ANY($1) AND idle_since IS NOT NULL",
      [...this.transfers].map(({ blob }) => blob),
    );
  }

  private run(text: string, ...values: unknown[]): Promise<Row[]> {
    return this.database.write((transaction) => transaction.queryLast({ text, values }));
  }
}

// Gives an embedding to each text that lacks one. It compares tables with the embeddings rather than
// listen for writes, so it does not matter how or when a row was written.
import { setTimeout as sleep } from "node:timers/promises";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { quoteTable } from "../../model/sql-names.js";
import { describeFailure } from "../chore.js";
import type { Row } from "../database/connection-pool.js";
import type { Database } from "../database/database.js";
import { quoteText } from "../database/statement.js";
import type { Log } from "../errors.js";
import { registerType, typeIdSql } from "../files/sql.js";
import { rowSource } from "../read/columns.js";
import { embed, EndpointBusy, MAX_CHARACTERS, TextRefused, TIMEOUT_MS } from "./endpoint.js";
import type { EmbeddingSettings } from "./settings.js";
import { isEmbeddingOf, textHash } from "./sql.js";

const ROWS_PER_LOOK = 2000;
/** Keeps the reading of a large table to a tenth of the time. */
const REST_PER_LOOK = 9;
const TEXTS_PER_REQUEST = 32;
const CLAIM_MS = 4 * TIMEOUT_MS;
const REFUSED_MS = 60 * 60_000;
const FAILED_MS = 5 * 60_000;
/** An endpoint that cannot embed this is down. */
const PROBE = "test";
const ROW = rowSource("r");

type Claim = [record: string, hash: string, text: string, type: string];

export class Embedder {
  constructor(
    private readonly database: Database,
    private readonly settings: EmbeddingSettings,
    private readonly log: Log,
    private readonly place: { type: TypeDefinition; field: Field; guard: string },
    private readonly signal: AbortSignal,
  ) {}

  async catchUp(): Promise<void> {
    let last: string | null = null;
    do {
      const started = performance.now();
      const [end, ids] = await this.look(last);
      const restMs = end === null ? 0 : REST_PER_LOOK * (performance.now() - started);
      for (let start = 0; start < ids.length; start += TEXTS_PER_REQUEST) {
        await this.fetch(await this.claim(ids.slice(start, start + TEXTS_PER_REQUEST)));
      }
      await sleep(restMs, undefined, { signal: this.signal });
      last = end;
    } while (last !== null);
  }

  /** The last id of the next stretch of rows, and those in it that want an embedding. */
  private async look(after: string | null): Promise<[string | null, string[]]> {
    const { type, field, guard } = this.place;
    const settled = `SELECT FROM _selvage.embeddings e WHERE ${isEmbeddingOf(type, field, ROW, "$1")}
      AND (e.vector IS NOT NULL OR e.claimed_until > now())`;
    const [[end = null, ids] = []] = await this.database.read({
      text: `SELECT CASE WHEN count(*) = ${ROWS_PER_LOOK} THEN (array_agg(id ORDER BY id DESC))[1] END,
          string_agg(id::text, ',') FILTER (WHERE ${ROW(field)} <> '' AND NOT EXISTS (${settled}))
        FROM (SELECT id, ${ROW(field)} FROM ${quoteTable(type)} r
          WHERE ${guard} ${after === null ? "" : "AND id > $2"} ORDER BY id LIMIT ${ROWS_PER_LOOK}) r`,
      values: [this.settings.model, ...(after === null ? [] : [after])],
    });
    return [end, ids?.split(",") ?? []];
  }

  /** Of several replicas, one gets each text. */
  private claim(ids: string[]): Promise<Claim[]> {
    const { type, field, guard } = this.place;
    this.signal.throwIfAborted();
    return this.database.write(async (transaction) => {
      await transaction.query(registerType(type, guard));
      return (await transaction.query({
        text: `WITH texts AS (
            SELECT id, ${ROW(field)} AS text FROM ${quoteTable(type)} r
            WHERE ${guard} AND id = ANY($1) AND ${ROW(field)} <> ''
          ), claimed AS (
            INSERT INTO _selvage.embeddings AS e (type, record, field, model, text_hash, claimed_until)
            SELECT ${typeIdSql(type)}, id, ${quoteText(field.name)}, $2, ${textHash("text")},
              now() + interval '${CLAIM_MS} milliseconds' FROM texts ORDER BY texts.id
            ON CONFLICT (type, record, field, model) DO UPDATE
            SET text_hash = excluded.text_hash, claimed_until = excluded.claimed_until, vector = NULL
            WHERE e.text_hash <> excluded.text_hash OR (e.vector IS NULL AND e.claimed_until <= now())
            RETURNING type, record, text_hash
          ) SELECT id, encode(text_hash, 'hex'), left(text, ${MAX_CHARACTERS}), type
          FROM claimed JOIN texts ON id = record`,
        values: [ids, this.settings.model],
      })) as Claim[];
    });
  }

  /** No connection is held while the endpoint works. */
  private async fetch(claims: Claim[]): Promise<void> {
    const batches = claims.length > 0 ? [claims] : [];
    try {
      for (let batch = batches[0]; batch; batch = batches[0]) {
        const result = await this.attempt(batch.map(([, , text]) => text));
        if ("vectors" in result) await this.settle(batch, result.vectors, 0);
        else if (batch.length === 1) await this.putOff(batch[0] as Claim, result.fault);
        // One bad text must not hold up those beside it.
        else batches.push(batch.slice(0, batch.length >> 1), batch.slice(batch.length >> 1));
        batches.shift();
      }
    } catch (error) {
      await this.settle(batches.flat(), [], 0);
      throw error;
    }
  }

  /** Gives the fault if it lies with the texts, and throws if it lies with the endpoint. */
  private async attempt(texts: string[]): Promise<{ vectors: number[][] } | { fault: unknown }> {
    for (let isUp = false; ; isUp = true) {
      try {
        return { vectors: await embed(this.settings, texts, this.signal) };
      } catch (fault) {
        if (fault instanceof EndpointBusy) throw fault;
        if (isUp || fault instanceof TextRefused) return { fault };
        await embed(this.settings, [PROBE], this.signal);
      }
    }
  }

  private async putOff(claim: Claim, fault: unknown): Promise<void> {
    this.signal.throwIfAborted();
    const { type, field } = this.place;
    this.log(
      `${type.name}.${field.name} of ${claim[0]} has no embedding: ${describeFailure(fault)}`,
    );
    await this.settle([claim], [], fault instanceof TextRefused ? REFUSED_MS : FAILED_MS);
  }

  /** A claim without a vector is open again after `retryMs`. */
  private settle(claims: Claim[], vectors: number[][], retryMs: number): Promise<Row[]> {
    const given = claims.map(([record, hash, , type], index) => {
      return { type, record, hash, vector: vectors[index] };
    });
    return this.database.write((transaction) =>
      transaction.queryLast({
        text: `UPDATE _selvage.embeddings e
          SET vector = given.vector, claimed_until = now() + $4 * interval '1 millisecond'
          FROM json_to_recordset($1) AS given(type uuid, record uuid, hash text, vector real[])
          WHERE e.type = given.type AND e.record = given.record AND e.field = $2 AND e.model = $3
            AND e.text_hash = decode(given.hash, 'hex') AND e.vector IS NULL`,
        values: [JSON.stringify(given), this.place.field.name, this.settings.model, retryMs],
      }),
    );
  }
}

import { LRUCache } from "lru-cache";
import { INDEXED_DIMENSIONS, PGVECTOR_QUERY } from "../../catalog/embedding-index.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { toFieldValue } from "../../model/values/convert.js";
import { isObject, own } from "../../model/values/value.js";
import { Chore, describeFailure } from "../chore.js";
import type { Database } from "../database/database.js";
import { hasTable } from "../database/has-table.js";
import type { Parameters } from "../database/statement.js";
import { ApiError, badInput, type Log } from "../errors.js";
import { deleteOrphans } from "../files/orphans.js";
import { typeIdSql } from "../files/sql.js";
import type { Tables } from "../write/tables.js";
import { Embedder } from "./embedder.js";
import { embed, MAX_CHARACTERS } from "./endpoint.js";
import { nearestSql } from "./nearest.js";
import type { Score } from "./ranking.js";
import type { EmbeddingSettings } from "./settings.js";
import { isEmbeddingOf, isOfField, vectorFields } from "./sql.js";

const TABLE = "_selvage.embeddings";
const POLL_MS = 5000;
const REMEMBERED_QUERIES = 500;

function notDeployed(what: string): ApiError {
  return new ApiError("SEARCH_UNAVAILABLE", `Search needs ${what}: deploy the app again.`);
}

/** Ranks records by embeddings if there is an endpoint, and otherwise by spelling. */
export class Search {
  private readonly chores: Chore[];
  private readonly queries = new LRUCache<string, number[]>({ max: REMEMBERED_QUERIES });
  private trigramSchema: string | null | undefined;
  /** pgvector's schema, while the embeddings have an index. */
  private indexSchema: string | null | undefined;
  private upgraded = false;

  constructor(
    private readonly database: Database,
    private readonly settings: EmbeddingSettings | undefined,
    sweepEveryMs: number,
    /** What is being served. */
    private readonly tables: () => Tables | undefined,
    private readonly log: Log,
  ) {
    const chore = (name: string, ms: number, work: (signal: AbortSignal) => Promise<void>): Chore =>
      new Chore(name, ms, log, async (signal) => {
        if (await hasTable(database, TABLE)) await work(signal);
      });
    this.chores = [chore("Deleting old embeddings", sweepEveryMs, this.sweep.bind(this))];
    if (!settings) return;
    const pauseMs = settings.pollMs ?? POLL_MS;
    this.chores.push(chore("Embedding", pauseMs, this.catchUp.bind(this, settings)));
  }

  /** One for each field that the `vector` argument gives a text for. */
  async scores(type: TypeDefinition, vector: unknown): Promise<Score[]> {
    const scores: Score[] = [];
    if (!isObject(vector)) return scores;
    for (const field of vectorFields(type)) {
      const place = `vector.${field.name}`;
      const text = toFieldValue(field, own(vector, field.name) ?? "", place, "caller") as string;
      if (text.trim() === "") continue;
      if (text.length > MAX_CHARACTERS) {
        throw badInput(`${place} can have at most ${MAX_CHARACTERS} characters.`);
      }
      scores.push(
        this.settings
          ? await this.byMeaning(this.settings, type, field, text)
          : await this.bySpelling(field, text),
      );
    }
    return scores;
  }

  async close(): Promise<void> {
    await Promise.all(this.chores.map((chore) => chore.stop()));
  }

  private async bySpelling(field: Field, text: string): Promise<Score> {
    const find = "SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = $1";
    this.trigramSchema ??= (await this.database.read({ text: find, values: ["pg_trgm"] }))[0]?.[0];
    const schema = this.trigramSchema;
    if (!schema) throw notDeployed("the pg_trgm extension");
    const of: Score["of"] = (row, parameters) => {
      const pair = `${parameters.add(text, "text")}, ${row(field)}`;
      // The first finds the words anywhere in a long text, and the second favours a closer whole.
      return `0.9 * ${schema}.word_similarity(${pair}) + 0.1 * ${schema}.similarity(${pair})`;
    };
    return { field, text, of };
  }

  private async byMeaning(
    settings: EmbeddingSettings,
    type: TypeDefinition,
    field: Field,
    text: string,
  ): Promise<Score> {
    this.upgraded ||= await hasTable(this.database, TABLE);
    if (!this.upgraded) throw notDeployed("a newer catalog");
    const wanted = this.queries.get(text) ?? (await this.embedQuery(settings, text));
    const of: Score["of"] = (row, parameters) => {
      const model = parameters.add(settings.model, "text");
      const products = `SELECT unnest(e.vector) * unnest(${parameters.add(wanted, "float8[]")}) AS product`;
      return `(SELECT (SELECT sum(product) FROM (${products}) products) FROM ${TABLE} e WHERE ${isEmbeddingOf(type, field, row, model)} AND cardinality(e.vector) = ${wanted.length})`;
    };
    const schema = this.indexSchema;
    const types = this.tables()?.types.filter((other) => vectorFields(other).length > 0) ?? [];
    // The type is missing if a release has come since the request began.
    if (!schema || wanted.length > INDEXED_DIMENSIONS || !types.includes(type)) {
      return { field, text, of };
    }
    const nearest = (parameters: Parameters): string => {
      const among = isOfField(type, field, parameters.add(settings.model, "text"));
      return nearestSql(schema, among, parameters.add(wanted, "real[]"));
    };
    return { field, text, of, index: { types, nearest } };
  }

  private async embedQuery(settings: EmbeddingSettings, text: string): Promise<number[]> {
    try {
      const [vector = []] = await embed(settings, [text]);
      this.queries.set(text, vector);
      return vector;
    } catch (error) {
      this.log(`SEARCH_UNAVAILABLE: ${describeFailure(error)}`);
      const message = "The text to search for could not be embedded; the server's log says why.";
      throw new ApiError("SEARCH_UNAVAILABLE", message);
    }
  }

  private async catchUp(settings: EmbeddingSettings, signal: AbortSignal): Promise<void> {
    const [[schema, valid] = []] = await this.database.read({ text: PGVECTOR_QUERY, values: [] });
    this.indexSchema = valid === "true" ? schema : undefined;
    const { types = [], guard = "" } = this.tables() ?? {};
    const failures: string[] = [];
    for (const type of types) {
      for (const field of vectorFields(type)) {
        const place = { type, field, guard };
        try {
          await new Embedder(this.database, settings, this.log, place, signal).catchUp();
        } catch (error) {
          signal.throwIfAborted();
          failures.push(`${type.name}.${field.name}: ${describeFailure(error)}`);
        }
      }
    }
    if (failures.length > 0) throw new Error(failures.join(" "));
  }

  private async sweep(signal: AbortSignal): Promise<void> {
    const { types = [], guard = "" } = this.tables() ?? {};
    for (const type of types) {
      const text = `DELETE FROM ${TABLE} WHERE ${guard} AND type = ${typeIdSql(type)} AND field <> ALL($1)`;
      const values = [vectorFields(type).map(({ name }) => name)];
      await this.database.write((transaction) => transaction.queryLast({ text, values }));
    }
    await deleteOrphans(this.database, TABLE, signal);
  }
}

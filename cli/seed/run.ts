// Sends seed items through the app's own GraphQL API.
import { Kind, parse } from "graphql";
import { rootNames, typeNames } from "../../model/api-names.js";
import { messageOf } from "../../model/errors.js";
import { quoteTable } from "../../model/sql-names.js";
import { isUuid } from "../../model/values/scalars.js";
import { isObject } from "../../model/values/value.js";
import { hasTable } from "../../runtime/database/has-table.js";
import type { Invocation } from "../../runtime/logic/invocation.js";
import { type OperationResult, runOperation } from "../../runtime/logic/operations.js";
import { createTogether } from "./cycles.js";
import { Identities } from "./identities.js";
import { seedFailure, type SeedItem, type SeedOperation, type SeedRecord } from "./read.js";
import { createMutation } from "./types.js";

export interface SeedCounts {
  created: number;
  /** Items with a `query` that were sent. */
  run: number;
  present: number;
}

type Failure = NonNullable<OperationResult["errors"]>[number];

function rootFieldsOf({ query, place }: SeedOperation): string[] {
  try {
    return parse(query)
      .definitions.flatMap((one) =>
        one.kind === Kind.OPERATION_DEFINITION ? one.selectionSet.selections : [],
      )
      .map((selection) => (selection.kind === Kind.FIELD ? selection.name.value : ""));
  } catch (error) {
    throw seedFailure(place, messageOf(error), error);
  }
}

/** A resolver passes on a step's message under a code of its own. */
function isPresent({ message, extensions }: Failure): boolean {
  const relayed = extensions.code === "RESOLVER_FAILED" && message.includes("already exists");
  return relayed || extensions.code === "ALREADY_EXISTS";
}

export class Seeder {
  readonly counts: SeedCounts = { created: 0, run: 0, present: 0 };
  private readonly identities = new Identities();

  constructor(
    private readonly invocation: Invocation,
    /** Sends again the operations that an earlier run has sent. */
    private readonly repeat: boolean,
  ) {}

  async seed(items: SeedItem[]): Promise<void> {
    let records: SeedRecord[] = [];
    for (const item of items) {
      if ("type" in item) {
        records.push({ ...item, input: this.identities.withId(item.type.name, item.input) });
        continue;
      }
      await this.createAll(records);
      records = [];
      await this.operate(item);
    }
    await this.createAll(records);
  }

  /** A record may point at a later one, so those that lack a target get another turn. */
  private async createAll(records: SeedRecord[]): Promise<void> {
    let waiting = records;
    while (waiting.length > 0) {
      const later: SeedRecord[] = [];
      for (const record of waiting) if (!(await this.create(record))) later.push(record);
      if (later.length === waiting.length) {
        const created = await createTogether(this.invocation, later);
        this.counts.created += created;
        this.counts.present += later.length - created;
        return;
      }
      // A chain that is listed child first then takes one more turn, and not one for each link.
      waiting = later.reverse();
    }
  }

  /** False if the record points at one that is not there. */
  private async create(record: SeedRecord): Promise<boolean> {
    const { type, input, place } = record;
    if (await this.isStored(record)) {
      this.counts.present++;
      return true;
    }
    const [failure] = await this.send(createMutation(type), input);
    if (failure?.extensions.code === "FOREIGN_KEY_VIOLATION") return false;
    if (failure && !isPresent(failure)) throw seedFailure(place, failure.message);
    this.counts[failure ? "present" : "created"]++;
    return true;
  }

  /** Asked first, since a create that is refused still uses up serial numbers. */
  private async isStored({ type, input: { id } }: SeedRecord): Promise<boolean> {
    if (!isUuid(id)) return false;
    const { services, tables } = this.invocation.revision;
    const text = `SELECT FROM ${quoteTable(type)} WHERE ${tables.guard} AND id = $1::uuid`;
    return (await services.database.read({ text, values: [id] })).length > 0;
  }

  private async operate(operation: SeedOperation): Promise<void> {
    const { app, manifest, services } = this.invocation.revision;
    const { query, input, place } = operation;
    const [field, ...others] = rootFieldsOf(operation);
    for (const type of others.length === 0 ? manifest.types : []) {
      const { create, bulkUpsert, bulkUpsertBy } = rootNames(type);
      // These can be sent twice, and so bring back what has been deleted since.
      if (field === bulkUpsertBy) return this.sendOperation(operation);
      if (field !== create && field !== bulkUpsert) continue;
      if (!query.includes(typeNames(type).createInput)) continue;
      const identified = (one: unknown): unknown =>
        isObject(one) ? this.identities.withId(type.name, one) : one;
      const withIds = Array.isArray(input) ? input.map(identified) : identified(input);
      if (
        field === create &&
        isObject(withIds) &&
        (await this.isStored({ place, type, input: withIds }))
      ) {
        this.counts.present++;
        return;
      }
      return this.sendOperation({ ...operation, input: withIds });
    }

    const { database } = services;
    if (!(await hasTable(database, "_selvage.seed_runs"))) {
      throw seedFailure(
        place,
        "This database cannot yet note which operations have run. Deploy once, and seed again.",
      );
    }
    const values = [app, this.identities.of(query.replace(/\s+/g, " ").trim(), input)];
    const text = "SELECT FROM _selvage.seed_runs WHERE app = $1 AND hash = $2";
    if (!this.repeat && (await database.read({ text, values })).length > 0) {
      this.counts.present++;
      return;
    }
    await this.sendOperation(operation);
    const note =
      "INSERT INTO _selvage.seed_runs (app, hash) VALUES ($1, $2) ON CONFLICT DO NOTHING";
    await database.write((transaction) => transaction.queryLast({ text: note, values }));
  }

  private async sendOperation({ query, input, place }: SeedOperation): Promise<void> {
    const failures = await this.send(query, input);
    const fatal = failures.find((failure) => !isPresent(failure));
    if (fatal) throw seedFailure(place, fatal.message);
    this.counts[failures.length > 0 ? "present" : "run"]++;
  }

  private async send(query: string, input: unknown): Promise<Failure[]> {
    return (await runOperation({ query, variables: { input } }, this.invocation)).errors ?? [];
  }
}

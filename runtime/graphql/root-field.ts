// How a field of `Query` or `Mutation` is answered.
import type { GraphQLFieldConfig } from "graphql";
import type { ScriptSession } from "../../sandbox/index.js";
import type { Database, Transaction } from "../database/database.js";
import type { Reader } from "../database/replica.js";
import { Parameters } from "../database/statement.js";
import type { Invocation } from "../logic/invocation.js";
import type { Access } from "../permissions/access.js";
import type { RequestCost } from "../read/cost.js";
import type { DocumentContext, Selected } from "../read/selection.js";
import type { Binding } from "../read/template.js";
import type { Search } from "../search/index.js";
import type { Admission, IntendedWrite } from "../write/admission.js";
import type { RecordWriter } from "../write/record-writer.js";
import type { Tables } from "../write/tables.js";
import { writerFor } from "../write/writer-for.js";
import type { ResultBudget } from "./result-budget.js";
import type { TypeRegistry } from "./type-registry.js";

/** What reads and writes need, with one caller's rights. */
export interface ActingContext {
  invocation: Invocation;
  database: Database;
  admission: Admission;
  tables: Tables;
  access: Access;
  search: Search;
  /** What a file's `url` starts with. */
  origin: string;
  /** Started when it is first asked for, since reads run no scripts. */
  scripts(): ScriptSession;
  /** Whether a release has altered tables since this revision was loaded. */
  isOutdated(): Promise<boolean>;
}

/** One GraphQL request of one caller. */
export interface RequestContext extends ActingContext {
  /** For the answers of query fields. It may be a replica. */
  reader: Reader;
  variables: Record<string, unknown>;
  results: ResultBudget;
  cost: RequestCost;
}

/** JSON text that already fits the selection, or a value for GraphQL to pick the selection from. */
export type Answer = string | { value: unknown };

export type Run = (request: RequestContext, args: Record<string, unknown>) => Promise<Answer>;

/** Does once for a document whatever depends on neither the variables nor the caller. */
export type Plan = (selected: Selected, document: DocumentContext) => Run;

export type RootField = GraphQLFieldConfig<unknown, unknown> & { extensions: { plan: Plan } };

/** Where a part of the API adds its root fields. */
export interface RootFields {
  registry: TypeRegistry;
  queries: Map<string, RootField>;
  mutations: Map<string, RootField>;
}

export function bind(
  { access, variables, cost, origin }: RequestContext,
  parameters = new Parameters(),
): Binding {
  return { parameters, access, variables, cost, origin, pages: new Map() };
}

/** Runs `work` in a transaction of its own. */
export function write<Result>(
  request: ActingContext,
  work: (writer: RecordWriter, transaction: Transaction) => Promise<Result>,
): Promise<Result> {
  return request.database.write((transaction) =>
    work(writerFor(request, transaction), transaction),
  );
}

/** As `write`, for work that runs a type's hooks and validators, which may have to wait its turn. */
export function scriptedWrite<Result>(
  request: ActingContext,
  intended: IntendedWrite,
  work: (writer: RecordWriter, transaction: Transaction) => Promise<Result>,
): Promise<Result> {
  return request.admission.run(request.access.caller, intended, () => write(request, work));
}

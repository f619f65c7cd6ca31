// What an endpoint of the console's API is given, and the ways that it answers.
import type { IncomingMessage } from "node:http";
import type { z } from "zod";
import { badRequest, readText, type Reply, requireMediaType } from "../http/exchange.js";
import type { Revision } from "../revisions/revision.js";
import type { Page } from "./contract/app.js";
import type { DatabaseSurvey } from "./contract/deploys.js";

const MAX_BODY_BYTES = 1024 * 1024;
const PAGE_SIZE = 50;

/** Compares an app's database with its release. That is the deployer's work, so it is lent. */
export type Surveyor = (databaseUrl: string, app: string) => Promise<DatabaseSurvey>;

/** A request from an operator who has signed in. */
export interface Call {
  request: IncomingMessage;
  query: URLSearchParams;
  revision: Revision;
  surveyor: Surveyor | undefined;
}

/** By method and path, as in `GET /app`. */
export type Endpoints = Record<string, (call: Call) => Promise<Reply> | Reply>;

export function json(value: unknown): Reply {
  return { status: 200, body: JSON.stringify(value) };
}

/** `read` gives the newest first. */
export async function pageOf<Item>(
  read: (limit: number) => Promise<Item[]>,
  position: (item: Item) => string | number,
): Promise<Page<Item>> {
  const found = await read(PAGE_SIZE + 1);
  const items = found.slice(0, PAGE_SIZE);
  const last = found.length > PAGE_SIZE ? items.at(-1) : undefined;
  return { items, older: last === undefined ? undefined : position(last) };
}

function checked<Value>(shape: z.ZodType<Value>, given: unknown): Value {
  const { success, data, error } = shape.safeParse(given);
  if (success) return data;
  const faults = error.issues.map(({ path, message }) => [...path, message].join(": "));
  throw badRequest(`${faults.join("; ")}.`);
}

export function queryOf<Value>({ query }: Call, shape: z.ZodType<Value>): Value {
  return checked(shape, Object.fromEntries(query));
}

export async function bodyOf<Value>(
  { request }: Pick<Call, "request">,
  shape: z.ZodType<Value>,
): Promise<Value> {
  requireMediaType(request, "application/json");
  const text = await readText(request, MAX_BODY_BYTES);
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch {
    throw badRequest("The body is not valid JSON.");
  }
  return checked(shape, body);
}

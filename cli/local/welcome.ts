import got from "got";
import { withConnection } from "../../catalog/connection.js";
import { readServedApp } from "../../catalog/served-app.js";
import { rootNames } from "../../model/api-names.js";
import type { Manifest, TypeDefinition } from "../../model/manifest.js";
import type { Readiness } from "../../provider/runtime-client.js";
import { signInLink } from "../../runtime/console/operators.js";
import { issueMachineToken } from "../../runtime/index.js";
import { print, shellWord } from "../terminal/output.js";
import type { Service } from "./services.js";

const REQUEST = { throwHttpErrors: false, retry: { limit: 0 }, timeout: { request: 30_000 } };
/** How many types and machine users are tried in search of a request that is permitted. */
const CANDIDATES = 8;
/** The link stays in a terminal for as long as the command runs. */
const LINK_SECONDS = 7 * 86_400;

/** What the runtime serves. Given a revision, it first catches up with the catalog. */
export function readiness(
  url: string,
  wanted?: { app: string; revision: number },
): Promise<Readiness> {
  return got(new URL("/readyz", url), { ...REQUEST, searchParams: wanted }).json();
}

function listQuery(type: TypeDefinition): string {
  const fields = type.fields.filter((field) => field.type !== "nested").slice(0, 3);
  const selection = ["id", ...fields.map((field) => field.name)].join(" ");
  return `{ ${rootNames(type).list}(first: 5) { edges { node { ${selection} } } } }`;
}

async function* callers(service: Service, { app, auth }: Manifest): AsyncGenerator<object> {
  const names = (auth?.machineUsers ?? []).map((user) => user.name);
  names.sort((a, b) => Number(/admin/i.test(b)) - Number(/admin/i.test(a)));
  for (const name of names.slice(0, CANDIDATES)) {
    const token = await issueMachineToken({ ...service, app: app.name, name });
    yield { authorization: `Bearer ${token}` };
  }
  if (names.length === 0) yield {};
}

function curl(endpoint: string, headers: object, query: string): string {
  return [
    `curl ${shellWord(endpoint)}`,
    ...Object.entries({ "content-type": "application/json", ...headers }).map(
      ([name, value]) => `-H ${shellWord(`${name}: ${value}`)}`,
    ),
    `-d ${shellWord(JSON.stringify({ query }))}`,
  ].join(" \\\n    ");
}

/** A read that has just been answered without errors, or else one that needs no permission. */
async function sampleRequest(
  endpoint: string,
  service: Service,
  manifest: Manifest,
): Promise<string> {
  const types = manifest.types.filter((type) => !type.extends).slice(0, CANDIDATES);
  let first: object | undefined;
  for await (const headers of callers(service, manifest)) {
    first ??= headers;
    for (const query of types.map(listQuery)) {
      const answer = await got
        .post(endpoint, { ...REQUEST, headers: { ...headers }, json: { query } })
        .json<{ data?: unknown; errors?: unknown }>();
      if (answer.data && !answer.errors) return curl(endpoint, headers, query);
    }
  }
  return curl(endpoint, first ?? {}, "{ __typename }");
}

/** Prints the addresses and a request to paste. Returns false if the runtime serves no app. */
export async function welcome(service: Service): Promise<boolean> {
  const { app } = await readiness(service.url);
  const served = app && (await withConnection(service.databaseUrl, (db) => readServedApp(db, app)));
  if (!served) return false;
  const endpoint = new URL("/query", service.url).href;
  const request = await sampleRequest(endpoint, service, served.manifest);
  const link = signInLink(service.url, service.secret, LINK_SECONDS);
  print(
    `\nServing ${app} (revision ${served.revision}) at ${endpoint}\nConsole: ${link}\n\nTry it:\n\n  ${request}\n\nPress Ctrl-C to stop. Your data is kept.`,
  );
  return true;
}

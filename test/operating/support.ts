import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "../../catalog/connection.js";
import { tether } from "../../tools/system/processes.js";
import { MAIN } from "../cli/support.js";
import { executor, on } from "../executors/support.js";
import { RUN } from "../functions/support.js";
import { appOf, SECRET, type, until } from "../runtime/support.js";
import { temporaryFolder } from "../support/folders.js";

const idle = { kind: "function", script: { js: "() => null" } };

export const SHOP = appOf(
  [type("Note", { text: "string" }), type("Parcel", { text: "string" })],
  {},
  {
    resolvers: [RUN],
    executors: [
      executor("dispatch", on("Parcel"), idle),
      executor("inbox", { kind: "incomingWebhook" }, idle),
    ],
  },
);

export const NOTES = "{ notes { edges { node { id } } } }";
export const NEW_PARCEL = 'mutation { createParcel(input: { text: "a" }) { id } }';

/** The samples of `/metrics`, by name and labels. */
export async function scrape(url: string, headers = {}) {
  const text = await (await fetch(`${url}/metrics`, { headers })).text();
  const samples = [...text.matchAll(/^([a-z].*) (\S+)$/gm)];
  return Object.fromEntries(samples.map(([, name, value]) => [name, Number(value)]));
}

export function post(url: string, query: string, headers = {}, variables?: object) {
  return fetch(`${url}/query`, {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify({ query, variables }),
  });
}

/** Holds up every request for notes, until the function that it gives is called. */
export async function lockNotes(databaseUrl: string) {
  const client = await connect(databaseUrl);
  await client.query('BEGIN; LOCK shop."Note"');
  return () => client.end();
}

/** `selvage serve` as a process, once it listens or has ended. */
export async function served(databaseUrl: string, args: string[] = [], env = {}) {
  const child = spawn(process.execPath, [MAIN, "serve", "--port", "0", ...args], {
    env: { ...process.env, DATABASE_URL: databaseUrl, SELVAGE_SECRET: SECRET, ...env },
    cwd: temporaryFolder(),
    detached: true,
  });
  tether(child, "KILL");
  const ended = once(child, "close").then(([code]) => code);
  const server = {
    url: "",
    log: "",
    ended,
    entries: () =>
      server.log
        .split("\n")
        .slice(0, -1)
        .map((line) => JSON.parse(line)),
    stop: () => (child.kill("SIGTERM"), ended),
  };
  child.stderr.on("data", (text) => (server.log += text));
  const first = await Promise.race([once(child.stdout, "data"), ended]);
  server.url = /http:[^\s/]*\/\/[^\s/]+/.exec(String(first))?.[0] ?? "";
  return server;
}

export function untilSample(url: string, name: string, value: number) {
  return until(async () => (await scrape(url))[name] === value);
}

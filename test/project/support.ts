import assert from "node:assert/strict";
import type { SpawnOptions } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { ROOT, temporaryFolder } from "../support/folders.js";
import { Program } from "../tools/programs.js";

const MAIN = path.join(ROOT, "dist/cli/main.js");

/** A user's shell: none of the variables that npm sets for its scripts. */
export function userEnvironment(extra: NodeJS.ProcessEnv = {}) {
  const ours = /^(npm_(lifecycle|package|command|config_local_prefix)|INIT_CWD)/;
  const kept = Object.entries(process.env).filter(([name]) => !ours.test(name));
  return { ...Object.fromEntries(kept), ...extra };
}

export function run(cwd: string, command: string, args: string[], options: SpawnOptions = {}) {
  return new Program(command, args, { cwd, env: userEnvironment(), ...options });
}

export function selvage(cwd: string, args: string[], env: NodeJS.ProcessEnv = {}) {
  return run(cwd, process.execPath, [MAIN, ...args], { env: userEnvironment(env) });
}

/** A project from `selvage init`, with this checkout linked in as its dependency. */
export async function newProject(language: "cue" | "ts", name = "billing") {
  const folder = path.join(temporaryFolder(), name);
  await selvage(path.dirname(folder), ["init", name, `--${language}`]).succeeds();
  fs.mkdirSync(path.join(folder, "node_modules"));
  fs.symlinkSync(ROOT, path.join(folder, "node_modules/selvage"));
  fs.symlinkSync(
    path.join(ROOT, "node_modules/@pulumi"),
    path.join(folder, "node_modules/@pulumi"),
  );
  return folder;
}

export function edit(file: string, from: string, to: string) {
  const text = fs.readFileSync(file, "utf8");
  assert.ok(text.includes(from), `${file} has no ${from}`);
  fs.writeFileSync(file, text.replace(from, to));
}

/** Waits for `dev` or `start` to print its address, and uses what it printed. */
export async function served(server: Program) {
  const [, endpoint, curl] = await server.prints(/ at (http\S+)\n[^]*?(curl [^]*?)\n\nPress/);
  const token = /Bearer ([^']+)/.exec(curl)?.[1];
  const post = async (query: string, bearer = token) => {
    const response = await fetch(endpoint, {
      method: "POST",
      headers: { "content-type": "application/json", authorization: `Bearer ${bearer}` },
      body: JSON.stringify({ query }),
    });
    return JSON.parse(await response.text());
  };
  const paste = async () => JSON.parse(await new Program("/bin/sh", ["-c", curl]).succeeds());
  return { endpoint, post, paste };
}

/** Checks the hook, the validator and the permissions of the app that `init` writes. */
export async function assertStarterWorks(api: Awaited<ReturnType<typeof served>>) {
  const customer = await api.post(`mutation { createCustomer(input: { name: "Ada" }) { id } }`);
  assert.equal(customer.errors, undefined);
  const bill = (hours: number) => `mutation {
    createInvoice(input: { customerId: "${customer.data.createCustomer.id}", hours: ${hours}, rate: 2.5 }) {
      total customer { name }
    }
  }`;
  assert.deepEqual(await api.post(bill(3)), {
    data: { createInvoice: { total: 7.5, customer: { name: "Ada" } } },
  });
  assert.match((await api.post(bill(0))).errors[0].message, /hours must be above zero/);
  const anonymous = await fetch(api.endpoint, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ query: bill(1) }),
  });
  assert.match(await anonymous.text(), /"errors"/);
  assert.equal((await api.paste()).data.customers.edges[0].node.name, "Ada");
}

/** Stops `dev` or `start` as Ctrl-C does, and checks that it left nothing running. */
export async function assertStopsCleanly(server: Program, folder: string) {
  await server.signal("SIGINT");
  assert.doesNotMatch(server.stderr, /^\s+at .*:\d+/m);
  assert.ok(!fs.existsSync(path.join(folder, ".selvage/postgres/cluster/data/postmaster.pid")));
}

// Steady clients, and a load balancer that sends them to whichever replicas say they are ready.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { invitesRetry } from "../../runtime/errors.js";
import { uuid } from "../runtime/support.js";

const CLIENTS = 6;
const PAUSE_MS = 10;
const PROBE_MS = 100;
/** However slow the machine, something must succeed within this time. */
const STALL_MS = 120_000;

export async function post(url: string, query: string) {
  const headers = { "content-type": "application/json" };
  try {
    const response = await fetch(url, { method: "POST", headers, body: JSON.stringify({ query }) });
    return await response.json();
  } catch (error) {
    const message = String(error.cause ?? error);
    return { errors: [{ message, extensions: { code: "NO_ANSWER" } }] };
  }
}

/** What `/readyz` says, or nothing if the replica is not ready. */
export async function readiness({ url }) {
  try {
    const response = await fetch(new URL("/readyz", url));
    const body = await response.json();
    return response.ok ? body : undefined;
  } catch {
    return undefined;
  }
}

export class Load {
  /** The amounts that each entry may have: one if its last write was acknowledged. Null is no entry. */
  readonly amounts = new Map<number, (number | null)[]>();
  failures = [];
  private readonly rounds = new Map();
  private readonly underWay = new Set<Promise<void>>();
  private ready = [];
  private next = 0;
  private stopped = false;
  private running = [];

  constructor(private readonly replicas) {}

  start() {
    this.ready = this.replicas.map((replica) => ({ replica, url: replica.url }));
    const repeat = async (pauseMs, work) => {
      for (; !this.stopped; await sleep(pauseMs)) await work();
    };
    const clients = Array.from({ length: CLIENTS }, () => repeat(PAUSE_MS, () => this.round()));
    this.running = [...clients, repeat(PROBE_MS, () => this.probe())];
  }

  async stop() {
    this.stopped = true;
    await Promise.all(this.running);
  }

  /** Until each of `replicas` has served this many more rounds without a failure. */
  async served(count: number, replicas = this.replicas) {
    const deadline = Date.now() + STALL_MS;
    const goals = replicas.map((replica) => [replica, (this.rounds.get(replica) ?? 0) + count]);
    while (!goals.every(([replica, goal]) => this.rounds.get(replica) >= goal)) {
      assert.ok(Date.now() < deadline, `Stuck after ${JSON.stringify(this.failures.at(-1))}`);
      await sleep(25);
    }
  }

  /** Until every round that is under way has ended. */
  async settled() {
    await Promise.all([...this.underWay]);
  }

  /** With none ready it keeps to the last ones, as balancers do. */
  private async probe() {
    const targets = this.replicas.map((replica) => ({ replica, url: replica.url }));
    const answers = await Promise.all(targets.map(readiness));
    if (answers.some(Boolean)) this.ready = targets.filter((_, index) => answers[index]);
  }

  private async round() {
    const round = this.play(++this.next);
    this.underWay.add(round);
    await round;
    this.underWay.delete(round);
  }

  /** Creates an entry, changes it and reads it, in the first revision's words. */
  private async play(n: number) {
    const id = `id: "${uuid(n)}"`;
    const target = () => this.ready[n % this.ready.length];
    const { replica } = target();
    const send = async (query: string) => {
      const { data, errors } = await post(target().url, query);
      const code = errors?.[0].extensions.code;
      if (errors) this.failures.push({ code, message: errors[0].message, query });
      return { code, entry: data?.entry };
    };
    const write = async (field: string, before: number | null, amount: number) => {
      const { code } = await send(`mutation { ${field} { id } }`);
      this.amounts.set(n, !code ? [amount] : invitesRetry(code) ? [before] : [before, amount]);
      return !code;
    };
    const input = `{ ${id}, label: "entry ${n}", amount: ${n}, tag: "tag ${n}" }`;
    if (!(await write(`createEntry(input: ${input})`, null, n))) return;
    if (!(await write(`updateEntry(${id}, input: { amount: ${-n} })`, n, -n))) return;
    const query = `{ entry(${id}) { label amount tag } }`;
    const { code, entry } = await send(query);
    if (code) return;
    if (entry?.label === `entry ${n}` && entry.amount === -n && String(entry.tag) === `tag ${n}`) {
      this.rounds.set(replica, (this.rounds.get(replica) ?? 0) + 1);
    } else {
      this.failures.push({ code: "WRONG_ANSWER", message: JSON.stringify(entry), query });
    }
  }
}

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { after, before, describe, it } from "mocha";
import { loadApp } from "../../provider/load-app.js";
import { withWorkflows } from "../../runtime/workflows/client.js";
import { sql } from "../support/database.js";
import { applyManifest } from "../support/deploy.js";
import { temporaryFolder } from "../support/folders.js";
import { Probe } from "../workflows/support.js";
import { appFiles } from "./app.js";
import { OwnPostgres, Replica } from "./processes.js";

const WRITES = 2000;
const CLIENTS = 8;
/** A replica is killed in the middle of each round, and PostgreSQL in one of them too. */
const ROUNDS = 8;
const CRASH_ROUND = 4;
/** However slow the machine, something must happen within this time. */
const STALL_MS = 120_000;

const NUMBERS = Array.from({ length: WRITES }, (_, index) => index + 1);
const isRefusedOnce = (n) => n % 50 === 1;

/** Each that rolls back has stored its row, and so queued its events, before it does. */
function writeOf(n: number) {
  const place = (ending) => `place(n: ${n}, ending: "${ending}")`;
  if (n % 10 === 3) return { field: place("throw"), commits: false, error: /thrown on purpose/ };
  if (n % 10 === 7) return { field: place("rollback"), commits: false };
  const field = n % 10 === 5 ? place("commit") : `createOrder(input: { n: ${n} }) { id }`;
  // That is how an earlier try shows that it was committed, when its answer was lost.
  return { field, commits: true, error: /already exists/ };
}

const COMMITTED = NUMBERS.filter((n) => writeOf(n).commits);

/** Notes each time that a step is begun, and any change to one that has succeeded. */
const AUDIT = `
  CREATE TABLE public.audit (step uuid, was text, now text);
  CREATE FUNCTION public.audit() RETURNS trigger LANGUAGE plpgsql AS $$
  BEGIN
    INSERT INTO public.audit VALUES (coalesce(NEW.id, OLD.id), OLD.status, NEW.status);
    RETURN NULL;
  END $$;
  CREATE TRIGGER begun AFTER INSERT OR UPDATE ON _selvage.workflow_steps FOR EACH ROW
    WHEN (NEW.status = 'RUNNING') EXECUTE FUNCTION public.audit();
  CREATE TRIGGER changed AFTER UPDATE ON _selvage.workflow_steps FOR EACH ROW
    WHEN (OLD.status = 'SUCCESS' AND (NEW.status, NEW.output::text) IS DISTINCT FROM (OLD.status, OLD.output::text))
    EXECUTE FUNCTION public.audit();
  CREATE TRIGGER deleted AFTER DELETE ON _selvage.workflow_steps FOR EACH ROW EXECUTE FUNCTION public.audit();`;

describe("2,000 writes on two replicas, while one is killed again and again and PostgreSQL crashes", () => {
  const postgres = new OwnPostgres();
  const probe = new Probe();
  let steady, victim;
  const query = (text) => sql(postgres.url, text);
  const logs = () => `\nsteady:\n${steady.log.slice(-3000)}\nvictim:\n${victim.log.slice(-3000)}`;
  const numbersIn = async (table) =>
    (await query(`SELECT n FROM shop."${table}" ORDER BY n`)).map(({ n }) => n);

  /** Sends it again, as a client would, until it has a definite answer. */
  async function write(n: number) {
    const { field, error } = writeOf(n);
    const deadline = Date.now() + STALL_MS;
    for (;;) {
      const url = (Math.floor(n / 10) % 2 === 0 && victim.url) || steady.url;
      const body = JSON.stringify({ query: `mutation { ${field} }` });
      const { errors } = await fetch(url, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body,
      })
        .then((response) => response.json())
        .catch((failure) => ({ errors: [{ message: String(failure) }] }));
      if (!errors || error?.test(errors[0].message)) return;
      assert.ok(Date.now() < deadline, `${field}: ${errors[0].message}${logs()}`);
      await sleep(200);
    }
  }

  async function strike(round: number) {
    assert.ok(victim.alive && steady.alive, `A replica has died by itself.${logs()}`);
    // With both replicas up, so that each has to get over it.
    if (round === CRASH_ROUND) {
      await postgres.crash();
      await sleep(1000);
      await postgres.start();
      await sleep(2000);
      assert.ok(victim.alive && steady.alive, `A replica has died with the database.${logs()}`);
    }
    await victim.kill();
    await victim.start();
  }

  async function playRound(round: number) {
    const size = WRITES / ROUNDS;
    const waiting = NUMBERS.slice(round * size, (round + 1) * size);
    const client = async () => {
      for (let n; (n = waiting.shift());)
        await Promise.all([write(n), n % size === size / 2 && strike(round)]);
    };
    await Promise.all(Array.from({ length: CLIENTS }, client));
  }

  /** Approves whatever waits, until the queue is empty and no run is under way. */
  async function drain(workflows) {
    for (let last, movedAt; ; await sleep(500)) {
      for (const { id } of await workflows.runs({ status: "WAITING" }))
        await workflows.resolve(id, "approval");
      const [left] =
        await query(`SELECT (SELECT count(*)::int FROM _selvage_jobs._private_jobs) AS jobs,
        (SELECT count(*)::int FROM _selvage.workflow_runs WHERE finished_at IS NULL) AS runs`);
      if (left.jobs + left.runs === 0) return;
      if (JSON.stringify(left) !== last) [last, movedAt] = [JSON.stringify(left), Date.now()];
      assert.ok(Date.now() - movedAt < STALL_MS, `Stuck with ${last}${logs()}`);
    }
  }

  before(async function () {
    // It ends by itself as soon as it stalls.
    this.timeout(0);
    await Promise.all([postgres.start(), probe.start()]);
    const refused = new Set();
    probe.on("ship", ({ n }) =>
      isRefusedOnce(n) && !refused.has(n) && refused.add(n) ? "busy" : null,
    );
    await applyManifest(
      postgres.url,
      (await loadApp(temporaryFolder(appFiles(probe.url)))).manifest,
    );
    await query(AUDIT);
    [steady, victim] = [new Replica(postgres.url), new Replica(postgres.url)];
    await Promise.all([steady.start(), victim.start()]);
    for (let round = 0; round < ROUNDS; round++) await playRound(round);
    await withWorkflows({ databaseUrl: postgres.url }, drain);
  });

  after(async () => {
    await Promise.all([steady?.kill(), victim?.kill()]);
    probe.stop();
    await postgres.stop();
  });

  it("stores the writes that committed, and no others", async () => {
    assert.deepEqual(await numbersIn("Order"), COMMITTED);
  });

  it("delivers the event of every committed write, and of no write that rolled back", async () => {
    // By id, since a try that a fault rolled back has the number of the one that then committed.
    const stored = (await query('SELECT id FROM shop."Order"')).map(({ id }) => id);
    assert.deepEqual(new Set(probe.dataOf("announced").map(({ id }) => id)), new Set(stored));
    assert.deepEqual(await query("SELECT last_error FROM _selvage.failed_jobs"), []);
  });

  it("finishes exactly one workflow for each, and spends no retry on a fault", async () => {
    const runs = await query(
      "SELECT (input->>'n')::int AS n, status, retries, error FROM _selvage.workflow_runs ORDER BY 1",
    );
    assert.deepEqual(
      runs.filter(
        ({ n, status, retries }) => status !== "SUCCESS" || (retries > 0 && !isRefusedOnce(n)),
      ),
      [],
    );
    assert.deepEqual(
      runs.map(({ n }) => n),
      COMMITTED,
    );
    assert.deepEqual(await numbersIn("Shipment"), COMMITTED);
  });

  it("runs no finished step again", async () => {
    const audit = await query("SELECT * FROM public.audit");
    assert.deepEqual(
      audit.filter(({ was }) => was === "SUCCESS"),
      [],
    );
    assert.ok(
      audit.some(({ was }) => was === "RUNNING"),
      "No fault met a running step.",
    );
    // Every run of a body is accounted for by a beginning, all of which came before its end.
    const begun = new Map();
    for (const { step } of audit) begun.set(step, (begun.get(step) ?? 0) + 1);
    for (const { stepId, n } of [...probe.dataOf("charge"), ...probe.dataOf("ship")]) {
      assert.ok(begun.get(stepId) > 0, `A step of order ${n} ran more often than it was begun.`);
      begun.set(stepId, begun.get(stepId) - 1);
    }
    const rows = await query("SELECT (input->>'n')::int AS n, output FROM _selvage.workflow_runs");
    const receipts = new Map(rows.map(({ n, output }) => [n, output]));
    assert.deepEqual(
      probe.dataOf("ship").filter(({ n, receipt }) => receipt !== receipts.get(n)),
      [],
    );
  });
});

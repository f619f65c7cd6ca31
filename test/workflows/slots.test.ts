// The line and the fence, with the test in the place of the replicas.
import assert from "node:assert/strict";
import fc from "fast-check";
import { beforeEach, describe, it } from "mocha";
import { scopeOf } from "../../runtime/workflows/host.js";
import { Journal, Released } from "../../runtime/workflows/journal.js";
import { claimRun } from "../../runtime/workflows/slots.js";
import { tendWorkflows } from "../../runtime/workflows/upkeep.js";
import { RUNTIME, serveWorkflows, stepsOf, workflow } from "./support.js";

const LIMITS = { one: 1, two: 2, first: undefined, second: 1000, third: undefined };
const workflowsOf = (limits) =>
  Object.entries(limits).map(([name, limit]) =>
    workflow(name, { main: "" }, { maxConcurrentExecutions: limit }),
  );
const MAIN = { path: [], kind: "job", name: "main", input: "{}" };
const DONE = { status: "SUCCESS", output: null };

describe("the line of workflow runs", () => {
  const app = serveWorkflows(
    { workflows: workflowsOf(LIMITS) },
    { jobs: { ...RUNTIME.jobs, workflowConcurrency: 0 } },
  );
  const revision = () => app.opened.revision.services.current();
  const query = async (text, ...values) =>
    revision().services.database.write((transaction) => transaction.query({ text, values }));
  const clear = () => query("TRUNCATE _selvage.workflow_runs, _selvage_jobs._private_jobs CASCADE");
  const claim = (call) => claimRun(scopeOf(revision()), call);
  const journalOf = (run) =>
    new Journal(revision().services.database, run, new AbortController().signal);
  const finish = async (run) => {
    await journalOf(run).begin(MAIN);
    await journalOf(run).end(DONE);
  };
  /** Delivers every queued job, all at once, until none is left. Gives the runs that began. */
  const deliver = async () => {
    const jobs = await query(
      "UPDATE _selvage_jobs._private_jobs SET locked_at = now() WHERE locked_at IS NULL RETURNING payload->>'body'",
    );
    if (jobs.length === 0) return [];
    const claimed = await Promise.all(jobs.map(([body]) => claim(JSON.parse(body))));
    return [...claimed.filter(Boolean), ...(await deliver())];
  };
  const beginMany = async (name, count) => {
    const ids = [];
    while (ids.length < count) ids.push(await app.begin(name));
    return ids;
  };
  const idsOf = (runs) => runs.map(({ id }) => id).sort();
  beforeEach(clear);

  it("runs at most 20 of a workflow and 50 in all, the oldest first", async () => {
    const [first, second, third] = [
      await beginMany("first", 22),
      await beginMany("second", 21),
      await beginMany("third", 12),
    ];
    const running = await deliver();
    assert.deepEqual(
      idsOf(running),
      [...first.slice(0, 20), ...second.slice(0, 20), ...third.slice(0, 10)].sort(),
    );
    assert.equal((await app.workflows.runs({ status: "PENDING" })).length, 5);
    await finish(running.find(({ workflow }) => workflow === "third"));
    assert.deepEqual(idsOf(await deliver()), [third[10]]);
    await finish(running.find(({ workflow }) => workflow === "first"));
    assert.deepEqual(idsOf(await deliver()), [first[20]]);
  });

  it("leaves no slot idle and no run out of turn, whatever happens in whichever order", async () => {
    const actions = fc.array(fc.constantFrom("one", "two", "two", "finish", "lose", "deliver"), {
      minLength: 10,
      maxLength: 25,
    });
    const property = fc.asyncProperty(actions, async (list) => {
      await clear();
      let [line, running] = [[], []];
      for (const action of [...list, "deliver"]) {
        if (action in LIMITS) line.push({ id: await app.begin(action), workflow: action });
        const [oldest] = running;
        if (oldest && (action === "finish" || action === "lose")) running.shift();
        if (oldest && action === "lose") await claim(oldest);
        if (oldest && action === "finish") {
          await finish(oldest);
          line = line.filter(({ id }) => id !== oldest.id);
        }
        if (action !== "deliver") continue;
        running = [...running, ...(await deliver())];
        const due = ["one", "two"].flatMap((name) =>
          line.filter((run) => run.workflow === name).slice(0, LIMITS[name]),
        );
        assert.deepEqual(idsOf(running), idsOf(due));
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 25 });
  });

  it("refuses every write of a replica that was taken for dead", async () => {
    const id = await app.begin("one");
    const [old] = await deliver();
    const call = { ...MAIN, path: [0], name: "charge" };
    const stale = journalOf(old);
    await stale.begin(MAIN);
    await stale.begin(call);
    assert.equal(await claim(old), undefined);
    const [fresh] = await deliver();
    await journalOf(fresh).finish([0], { status: "SUCCESS", output: '"fresh"' });
    for (const write of [
      () => stale.begin(call),
      () => stale.begin({ ...call, path: [1] }),
      () => stale.finish([0], { status: "SUCCESS", output: '"stale"' }),
      () => stale.discard([0]),
      () => stale.suspend({ ...call, path: [1], kind: "wait" }),
      () => stale.end(DONE),
      () => stale.abandon({ code: "X", message: "x" }),
    ]) {
      await assert.rejects(write, Released);
    }
    await stale.interrupt();
    const run = await app.workflows.run(id);
    assert.deepEqual(
      [run.status, run.retries, run.jobExecutions[1].output],
      ["RUNNING", 0, "fresh"],
    );
    assert.deepEqual(stepsOf(run), ["main RUNNING", "0 charge SUCCESS"]);
  });

  it("recovers runs whose jobs have gone from the queue, and leaves the others alone", async () => {
    const id = await app.begin("one");
    await deliver();
    await tendWorkflows(revision());
    assert.equal((await app.workflows.run(id)).status, "RUNNING");
    const others = await beginMany("two", 2);
    await query("DELETE FROM _selvage_jobs._private_jobs");
    await tendWorkflows(revision());
    assert.deepEqual(idsOf(await deliver()), [id, ...others].sort());
  });

  it("keeps an ended run for 30 days, and any other for ever", async () => {
    const [old, recent, pending] = await beginMany("two", 3);
    for (const run of await deliver()) await finish(run);
    const age =
      "UPDATE _selvage.workflow_runs SET created_at = '2000-01-01', finished_at = finished_at - $2::interval WHERE id = $1";
    for (const [id, days] of [
      [old, 31],
      [recent, 29],
      [pending, 99],
    ])
      await query(age, id, `${days} days`);
    await tendWorkflows(revision());
    assert.deepEqual(
      (await app.workflows.runs()).map(({ id }) => id),
      [pending, recent],
    );
    assert.deepEqual(await query("SELECT run::text FROM _selvage.workflow_steps"), [[recent]]);
  });

  it("fills the slots that a deploy adds", async () => {
    const ids = await beginMany("one", 5);
    await deliver();
    await app.redeploy({ workflows: workflowsOf({ ...LIMITS, one: 4 }) });
    await tendWorkflows(revision());
    assert.deepEqual(idsOf(await deliver()), ids.slice(1, 4).sort());
  });
});

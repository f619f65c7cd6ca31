import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { connect } from "../../catalog/connection.js";
import { appOf, serve, type, until } from "../runtime/support.js";
import { RUN, RUN_QUERY, running } from "./support.js";

const draft = (name: string, renamedFrom?: string) =>
  appOf(
    [
      type("Entry", { text: "string" }),
      type("Gate", { text: "string" }),
      type("Other", { [name]: { type: "string", renamedFrom } }),
    ],
    {},
    { resolvers: [RUN] },
  );

describe("a function that a release overtakes", () => {
  const app = serve(draft("n0"));
  const { run, fails } = running(app);
  let releases = 0;
  const WAIT = `const gate = connect();
    while ((await gate("SELECT 1 FROM Gate")).rowCount === 0) await new Promise((go) => setTimeout(go, 20));`;
  const ADD = `await query("INSERT INTO Entry (text) VALUES ('x')");`;
  const entries = async () => (await app.database.query(`SELECT FROM shop."Entry"`)).length;

  /** Changes the tables while `start`'s function waits at the gate. */
  async function overtaken(start: () => Promise<unknown>) {
    await app.database.query(`DELETE FROM shop."Gate"; DELETE FROM shop."Entry"`);
    const [{ since }] = await app.database.query("SELECT clock_timestamp()::text AS since");
    const outcome = start();
    const polls = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'selvage function' AND query = 'COMMIT' AND query_start > $1`;
    await until(async () => (await app.database.query(polls, [since])).length > 0);
    await app.deploy(draft(`n${++releases}`, `n${releases - 1}`));
    await app.database.query(`INSERT INTO shop."Gate" (text) VALUES ('open')`);
    return outcome;
  }

  it("starts again if it has had no effect, so that its transaction succeeds", async () => {
    await overtaken(() =>
      run(`await query("begin"); ${ADD} ${WAIT} ${ADD} await query("commit");`),
    );
    assert.equal(await entries(), 2);
  });

  it("goes on under the new tables once it has had an effect", async () => {
    await overtaken(() => run(`${ADD} ${WAIT} ${ADD}`));
    assert.equal(await entries(), 2);
  });

  it("is not run again for a neighbouring field that starts again, or for its own failure", async () => {
    const query = RUN_QUERY.replace("{ run", `{ again: run(code: ${JSON.stringify(WAIT)}) run`);
    const code = `${ADD} ${WAIT} const [{ id }] = (await query("SELECT id FROM Entry")).rows;
      await query("INSERT INTO Entry (id) VALUES ($1)", id);`;
    const { data, errors } = await overtaken(() => app.client().send(query, { code }));
    assert.deepEqual(data, { again: "null", run: null });
    assert.deepEqual(
      errors.map(({ extensions }) => extensions.code),
      ["ALREADY_EXISTS"],
    );
    assert.equal(await entries(), 1);
  });

  it("keeps its open transaction across a release that the runtime has heard of", async () => {
    await overtaken(() =>
      run(`${ADD} await query("begin"); ${ADD} ${WAIT} ${ADD} await query("commit");`),
    );
    assert.equal(await entries(), 3);
  });

  it("loses only its open transaction when a statement of it waited behind the release", async () => {
    await app.database.query(`DELETE FROM shop."Entry"`);
    const release = await connect(app.database.url);
    try {
      await release.query(
        `BEGIN; LOCK shop."Gate"; UPDATE _selvage.workspace SET layout = layout + 1`,
      );
      const code = `${ADD} await query("begin"); ${ADD} await query("SELECT 1 FROM Gate");`;
      const failing = fails(code, "RESOLVER_FAILED", /A release changed the tables/);
      const waiting = `SELECT FROM pg_locks WHERE NOT granted AND relation = 'shop."Gate"'::regclass`;
      await until(async () => (await app.database.query(waiting)).length > 0);
      await release.query("COMMIT");
      await failing;
    } finally {
      await release.end();
    }
    assert.equal(await entries(), 1);
  });
});

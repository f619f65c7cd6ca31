import assert from "node:assert/strict";
import { after, before, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { ConnectionPool } from "../../runtime/database/connection-pool.js";
import { Progress } from "../../runtime/graphql/progress.js";
import { openApp } from "../../runtime/open-app.js";
import { DEFAULT_LIMITS } from "../../runtime/settings.js";
import { createDatabase } from "../support/database.js";
import { deploy } from "../support/deploy.js";
import { ALL_OPERATIONS, ALLOW, appOf, fields, SECRET, type, until } from "./support.js";

const WAITING = "datname = current_database() AND wait_event_type = 'Lock'";

describe("creates that arrive together", () => {
  const note = type("Note", {
    team: "string",
    code: { type: "string", unique: true },
    tags: { type: "string", array: true },
    price: "float",
    done: "boolean",
    seenAt: "datetime",
    box: { type: "nested", fields: fields({ label: "string" }) },
  });
  const ownTeam = { left: { record: "team" }, operator: "=", right: { user: "team" } };
  const record = { create: ALLOW, read: [{ conditions: [ownTeam], permit: "allow" }] };
  const machineUsers = ["ann", "bob"].map((name) => ({ name, attributes: { team: name } }));
  const auth = { name: "staff", machineUsers };
  const SHOWN = "team code tags price done seenAt box { label }";
  const CREATE = `mutation ($input: NoteCreateInput) { createNote(input: $input) { ${SHOWN} } }`;
  let database, app;
  before(async () => {
    database = await createDatabase();
    await deploy(database.url, appOf([note], { Note: { record, gql: ALL_OPERATIONS } }, { auth }));
    app = await openApp({ databaseUrl: database.url, secret: SECRET, log: () => undefined });
  });
  after(async () => {
    await app.close();
    await database.drop();
  });

  /** In one turn of the event loop, by ann and bob in turn. Each gives its record or its code. */
  const createEach = (inputs: object[]) =>
    inputs.map(async (input, at) => {
      const { caller } = app.revision.machineUsers.accounts[at % 2];
      const request = { query: CREATE, variables: { input } };
      const acting = { caller, origin: "", depth: 0 };
      const answer = await app.revision.execute(request, acting, new Progress());
      const { data, errors } = JSON.parse(answer);
      return errors?.[0].extensions.code ?? data.createNote;
    });
  const coded = (...codes: string[]) =>
    createEach(codes.map((code, at) => ({ code, team: at % 2 ? "bob" : "ann" }))).map((created) =>
      created.then((answer) => answer?.code ?? answer),
    );

  it("share a commit, and each stores and shows what it would have alone", async () => {
    const texts = ['a"b\\', "NULL", "{x,y}", "", " $1 '", "é😀\n"];
    const inputs = texts.map((text, at) => ({
      ...{ team: "ann", code: text, tags: at ? texts.slice(at + 1) : null },
      ...{ price: at ? at / 1e9 : null, done: at % 3 === 0, seenAt: "2024-03-24T10:00:00.5Z" },
      box: at ? { label: text } : null,
    }));
    const rows = async () =>
      database.query(`WITH gone AS (DELETE FROM shop."Note" RETURNING *, xmin::text AS commit)
        SELECT commit, to_jsonb(gone) - '{id,_created,commit}'::text[] AS stored FROM gone ORDER BY code`);
    const shown = await Promise.all(createEach(inputs));
    assert.deepEqual(
      shown,
      inputs.map((input, at) => (at % 2 ? null : input)),
    );
    const together = await rows();
    assert.equal(new Set(together.map(({ commit }) => commit)).size, 1);
    // Bob's turn comes after a request that is refused before it reaches the database.
    for (const [at, input] of inputs.entries()) {
      await Promise.all(createEach(at % 2 ? [{ unknown: 1 }, input] : [input]));
    }
    const alone = await rows();
    assert.equal(new Set(alone.map(({ commit }) => commit)).size, inputs.length);
    assert.deepEqual(
      together.map(({ stored }) => stored),
      alone.map(({ stored }) => stored),
    );
  });

  it("fail only the one that is refused", async () => {
    await Promise.all(coded("taken"));
    assert.deepEqual(await Promise.all(coded("a", "taken", "b")), ["a", "ALREADY_EXISTS", "b"]);
  });

  it("do not wait with one that waits for a lock", () =>
    withConnection(database.url, async (db) => {
      await db.query(`BEGIN; INSERT INTO shop."Note" (code) VALUES ('held')`);
      const [held, ...free] = coded("held", "c", "d");
      assert.deepEqual(await Promise.all(free), ["c", "d"]);
      await db.query("ROLLBACK");
      assert.equal(await held, "held");
    }));

  it("show a row whose id a trigger has changed", async () => {
    await database.query(`CREATE FUNCTION renumber() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN NEW.id = gen_random_uuid(); RETURN NEW; END';
      CREATE TRIGGER renumber BEFORE INSERT ON shop."Note"
        FOR EACH ROW WHEN (NEW.code = 'moved') EXECUTE FUNCTION renumber()`);
    assert.deepEqual(await Promise.all(coded("e", "moved")), ["e", "moved"]);
  });

  it("are not sent again when the connection is lost under them", () =>
    withConnection(database.url, async (db) => {
      await db.query('BEGIN; LOCK shop."Note"');
      const created = coded("f", "g");
      const cut = `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE ${WAITING}`;
      await until(async () => (await database.query(cut)).length > 0);
      assert.deepEqual(await Promise.all(created), ["OUTCOME_UNKNOWN", "OUTCOME_UNKNOWN"]);
    }));
});

describe("quick reads that arrive together", () => {
  const text =
    "SELECT pg_backend_pid()::text, (12 / $1::int)::text FROM pg_advisory_xact_lock_shared($1::int)";
  let database, pool;
  before(async () => {
    database = await createDatabase();
    const options = { ...DEFAULT_LIMITS, databaseUrl: database.url, preparedStatements: true };
    pool = new ConnectionPool(options, "test", 4);
  });
  after(async () => {
    await pool.close();
    await database.drop();
  });

  const readEach = (...numbers: number[]) =>
    numbers.map((number) =>
      pool.query({ text, values: [number], repeatable: true }).then(
        ([row]) => row,
        ({ code }) => [undefined, code],
      ),
    );

  it("share a connection, and each has its own answer or failure", () =>
    until(async () => {
      await Promise.all(readEach(1));
      const rows = await Promise.all(readEach(1, 0, 3, 4));
      assert.deepEqual(
        rows.map(([, value]) => value),
        ["12", "22012", "4", "3"],
      );
      return rows[0][0] === rows[2][0] && rows[0][0] === rows[3][0];
    }));

  it("do not stay behind one that turns out slow", () =>
    withConnection(database.url, (db) =>
      until(async () => {
        await db.query("BEGIN; SELECT pg_advisory_xact_lock(3)");
        await Promise.all(readEach(1));
        const [first, slow, ...behind] = readEach(1, 3, 4, 6);
        assert.deepEqual(
          (await Promise.all(behind)).map(([, value]) => value),
          ["3", "2"],
        );
        await db.query("COMMIT");
        const [pid, value] = await slow;
        assert.equal(value, "4");
        return pid === (await first)[0];
      }),
    ));
});

import assert from "node:assert/strict";
import { before, describe, it } from "mocha";
import { Database } from "../../runtime/database/database.js";
import { readTogether } from "../../runtime/read/lookups.js";
import { DEFAULT_LIMITS } from "../../runtime/settings.js";
import { ALL_OPERATIONS, ALLOW, appOf, fields, serve, type, uuid } from "./support.js";

const TEAMS = { ann: ['a"b', "NULL", "c\\"], bob: ["{x,y}", " "] };

describe("lookups that arrive together", () => {
  const note = type("Note", {
    team: "string",
    box: { type: "nested", fields: fields({ width: "integer" }) },
  });
  const inTeam = { left: { record: "team" }, operator: "in", right: { user: "teams" } };
  const record = { create: ALLOW, read: [{ conditions: [inTeam], permit: "allow" }] };
  const machineUsers = Object.entries(TEAMS).map(([name, teams]) => {
    return { name, attributes: { teams } };
  });
  const auth = { name: "staff", machineUsers };
  const app = serve(appOf([note], { Note: { record, gql: ALL_OPERATIONS } }, { auth }));
  const teams = [...TEAMS.ann, ...TEAMS.bob, "x", null];
  const insert = `INSERT INTO shop."Note" (id, team, box) VALUES ($1, $2, $3)`;

  before(async () => {
    for (const [at, team] of teams.entries()) {
      await app.database.query(insert, [uuid(at), team, { width: at }]);
    }
    await app.database.query(insert, [uuid(100), TEAMS.ann[0], { width: "wide" }]);
  });

  const asking = (numbers: number[], selection: string) =>
    `{ ${numbers.map((at, place) => `n${place}: note(id: "${uuid(at)}") { ${selection} }`).join(" ")} }`;

  it("show each caller only what that caller may read", async () => {
    const numbers = Array.from({ length: 70 }, (_, place) => place % 9);
    const callers = await Promise.all(Object.keys(TEAMS).map((name) => app.as(name)));
    const asked = Array.from({ length: 10 }, (_, at) =>
      callers[at % 2].send(asking(numbers, "team")),
    );
    for (const [at, { data }] of (await Promise.all(asked)).entries()) {
      const own = Object.values(TEAMS)[at % 2];
      const expected = numbers.map((one) =>
        own.includes(teams[one]) ? { team: teams[one] } : null,
      );
      assert.deepEqual(Object.values(data), expected);
    }
  });

  it("fail only the one whose row is at fault", async () => {
    const { data, errors } = await (await app.as("ann")).send(asking([0, 100, 2], "box { width }"));
    assert.deepEqual(data, { n0: { box: { width: 0 } }, n1: null, n2: { box: { width: 2 } } });
    assert.deepEqual(
      errors.map(({ path, extensions }) => [path, extensions.code]),
      [[["n1"], "STORED_DATA_INVALID"]],
    );
  });

  it("take one statement, in which each keeps its own values", async () => {
    const options = { ...DEFAULT_LIMITS, databaseUrl: app.database.url, preparedStatements: true };
    const database = new Database(options);
    let statements = 0;
    const reader = { read: (statement) => (statements++, database.read(statement)) };
    const text = `SELECT '$1 ' || to_json($1::text[]) AS "$2" WHERE $2::boolean`;
    const lists = [TEAMS.ann, TEAMS.bob, [], [null, ""]];
    try {
      const rows = await Promise.all([
        ...lists.map((list) => readTogether(reader, { text, values: [list, true] })),
        readTogether(reader, { text, values: [[], false] }),
      ]);
      assert.deepEqual(rows.flat(2), [...lists.map((list) => `$1 ${JSON.stringify(list)}`), null]);
      assert.equal(statements, 1);
    } finally {
      await database.close();
    }
  });
});

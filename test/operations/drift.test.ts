import assert from "node:assert/strict";
import { beforeEach, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { sha256 } from "../../model/hash.js";
import { detectDrift } from "../../provider/drift/index.js";
import { driftMarkdown, driftText } from "../../provider/drift/report-text.js";
import { expandMember } from "../../provider/reconciler/index.js";
import { purge } from "../../provider/retained/purge.js";
import { deploy, manifestOf } from "../support/deploy.js";
import { appFolder, choice, field, type, useDatabase } from "./support.js";

const SCRIPT = "(() => 'new')";
const ORDER = [
  field("title", "string", { required: true, hooks: { create: { bundle: sha256(SCRIPT) } } }),
  field("note", "string", { index: true }),
  field("number", "integer", { serial: { start: 1 } }),
  choice("status", "OPEN", "DONE"),
];
const flow = (...states) => ({
  namespace: "flows",
  name: "approval",
  states: states.map((name) => ({ name })),
});
const APP = {
  types: [type("Order", ORDER)],
  stateFlows: [flow("draft")],
  bundles: { [sha256(SCRIPT)]: SCRIPT },
};
const ALTER = 'ALTER TABLE shop."Order"';
const STORED_TYPE = "_selvage.definitions SET body = %s WHERE kind = 'type'";

describe("drift", () => {
  const db = useDatabase();
  const drift = (app = APP) => db.use((client) => detectDrift(client, manifestOf(app)));
  beforeEach(async () => {
    await deploy(db.url, APP);
    await db.query(`INSERT INTO shop."Order" (title) VALUES ('first')`);
  });

  for (const [what, sql, expected] of [
    [
      "a dropped column",
      `${ALTER} DROP COLUMN note`,
      /column note is missing[^]*By hand: .*backup/,
    ],
    ["a lost default", `${ALTER} ALTER id DROP DEFAULT`, /column id .*default/],
    ["an added default", `${ALTER} ALTER note SET DEFAULT 'x'`, /column note .*default/],
    ["a relaxed column", `${ALTER} ALTER title DROP NOT NULL`, /column title allows null/],
    [
      "a tightened column",
      `UPDATE shop."Order" SET note = ''; ${ALTER} ALTER note SET NOT NULL`,
      /column note refuses null/,
    ],
    ["a dropped index", 'DROP INDEX shop."sv_Order_note_idx"', /sv_Order_note_idx is missing/],
    [
      "an invalid index",
      `UPDATE pg_index SET indisvalid = false WHERE indexrelid = 'shop."sv_Order_note_idx"'::regclass`,
      /sv_Order_note_idx is invalid/,
    ],
    [
      "a dropped constraint",
      `${ALTER} DROP CONSTRAINT "sv_Order_status_check"`,
      /status_check is missing/,
    ],
    [
      "an altered sequence",
      'ALTER SEQUENCE shop."sv_Order_number_seq" INCREMENT 5',
      /number_seq is not as declared/,
    ],
    ["an altered script", "UPDATE _selvage.bundles SET source = '1'", /script \w+ was altered/],
    ["a deleted script", "DELETE FROM _selvage.bundles", /script \w+ is missing/],
    [
      "an altered definition",
      `UPDATE ${STORED_TYPE.replace("%s", `replace(body::text, '"note"', '"memo"')::json`)}`,
      /stored definition was altered/,
    ],
    [
      "a wrecked definition",
      `UPDATE ${STORED_TYPE.replace("%s", "'null'")}`,
      /definition was altered/,
    ],
    [
      "a deleted definition",
      "SET session_replication_role = replica; DELETE FROM _selvage.definitions WHERE kind = 'stateFlow'",
      /flow flows\/approval\s+its stored definition is missing/,
    ],
  ]) {
    it(`finds ${what}, blames the database, and a deploy repairs it`, async () => {
      await db.query(sql);
      const report = await drift();
      assert.deepEqual([report.drifted, report.code, report.unfinished], [true, [], []]);
      assert.match(driftText(report), expected);
      assert.match((await deploy(db.url, APP)).summary, /^repaired/);
      assert.equal(driftText(await drift()), "shop is in sync, at revision 2.");
      assert.deepEqual(await db.query('SELECT title FROM shop."Order"'), [{ title: "first" }]);
    });
  }

  it("says how to mend a column's type by hand", async () => {
    await db.query(`${ALTER} ALTER note TYPE varchar(9)`);
    assert.match(driftText(await drift()), /By hand: .*character varying\(9\).*ALTER TABLE/);
  });

  it("tells code that moved from a release that did", async () => {
    const next = {
      ...APP,
      stateFlows: [flow("draft", "sent")],
      types: [type("Tag", [field("label")]), ...APP.types],
    };
    const ahead = await drift(next);
    assert.deepEqual(ahead.database, []);
    assert.match(driftText(ahead), /The code moved[^]*Tag \(create\)[^]*\+ state sent/);
    await deploy(db.url, next);
    assert.match(
      driftText(await drift()),
      /The release moved: the code is that of revision 1[^]*Tag \(retire\)/,
    );
  });

  it("finds what an unfinished deploy left, and says how to be rid of it", async () => {
    const wider = {
      ...APP,
      types: [type("Order", [...ORDER, field("extra")]), type("Tag", [field("label")])],
    };
    await db.use(async (client) => {
      for (const definition of manifestOf(wider).types) {
        const by = { db: client, owner: "selvage apply", allow: [] };
        await expandMember(by, { kind: "type", definition }, { bundle: () => SCRIPT });
      }
    });
    assert.match(
      driftText(await drift()),
      /did not finish[^]*no revision records[^]*selvage purge shop\/Tag/,
    );
    await deploy(db.url, APP);
    await db.use((client) => purge(client, ["shop/Tag"]));
    assert.equal((await drift()).drifted, false);
  });

  it("tells the remains of a killed rewrite from a change by hand", async () => {
    await db.query(`${ALTER} ADD _next_note integer;
      CREATE TRIGGER sv_watch AFTER INSERT OR UPDATE ON shop."Order"
        FOR EACH ROW EXECUTE FUNCTION _selvage.note_write()`);
    const { database, unfinished, foreign } = await drift();
    assert.deepEqual(
      [database, foreign, unfinished.map(({ key }) => key)],
      [[], [], ["type:shop/Order"]],
    );
    await deploy(db.url, APP);
    assert.equal((await drift()).drifted, false);
  });

  it("ends when code without a wrecked definition is deployed", async () => {
    await db.query("UPDATE _selvage.definitions SET body = '7' WHERE kind = 'stateFlow'");
    const without = { ...APP, stateFlows: [] };
    await deploy(db.url, without);
    assert.equal((await drift(without)).drifted, false);
  });

  it("lists what it does not own, and calls none of it drift", async () => {
    await deploy(db.url, {
      ...APP,
      types: [type("Order", [...ORDER, field("old")]), type("Gone", [field("a")])],
    });
    await deploy(db.url, APP);
    await db.query(`
      CREATE TABLE shop.audit (id int PRIMARY KEY);
      CREATE VIEW shop.titles AS SELECT title FROM shop."Order";
      ${ALTER} ADD mine int, ADD CONSTRAINT one_each UNIQUE (mine);
      CREATE INDEX by_title ON shop."Order" (title);
      CREATE FUNCTION shop.touch() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
      CREATE TRIGGER touch BEFORE UPDATE ON shop."Order" FOR EACH ROW EXECUTE FUNCTION shop.touch();
      CREATE POLICY everyone ON shop."Order" USING (true)`);
    const { drifted, foreign } = await drift();
    assert.equal(drifted, false);
    assert.deepEqual(
      foreign.map(({ kind, name }) => `${kind} ${name}`),
      [
        'column shop."Order".mine',
        'constraint one_each on shop."Order"',
        "function shop.touch()",
        "index shop.by_title",
        'policy everyone on shop."Order"',
        "table shop.audit",
        'trigger touch on shop."Order"',
        "view shop.titles",
      ],
    );
  });

  it("needs only to read the catalog, and says so to a role that cannot", async () => {
    const url = new URL(db.url);
    [url.username, url.password] = [`${db.name}_reader`, "reader"];
    await db.query(`CREATE ROLE ${url.username} LOGIN PASSWORD 'reader';
      ALTER ROLE ${url.username} SET default_transaction_read_only = on;
      ${ALTER} ALTER title DROP NOT NULL, ADD mine int`);
    const asReader = () =>
      withConnection(url.href, (client) => detectDrift(client, manifestOf(APP)));
    try {
      await assert.rejects(asReader, { code: "CATALOG_UNREADABLE" });
      await db.query(`GRANT USAGE ON SCHEMA _selvage TO ${url.username};
        GRANT SELECT ON ALL TABLES IN SCHEMA _selvage TO ${url.username}`);
      assert.deepEqual(await asReader(), await drift());
    } finally {
      await db.query(`DROP OWNED BY ${url.username}; DROP ROLE ${url.username}`);
    }
  });

  it("keeps users' text inert in Markdown", async () => {
    await db.query('CREATE VIEW shop."\n````\n@team <img src=x>" AS SELECT 1');
    assert.equal(
      driftMarkdown(await drift()).split("left alone\n\n")[1],
      '`````text\nview shop."\\n````\\n@team <img src=x>"\n`````',
    );
  });
});

describe("selvage drift", () => {
  const db = useDatabase();

  it("exits with 0 in sync, 2 on drift and 1 when it cannot tell", async () => {
    const folder = appFolder('export const note = db.type("Note", { title: db.string() });');
    const undeployed = await db.selvage("drift --markdown", folder);
    assert.deepEqual(
      [undeployed.code, /### The code has never/.test(undeployed.stdout)],
      [2, true],
    );
    await db.selvage("apply --yes", folder);
    const synced = await db.selvage("drift --json", folder);
    assert.deepEqual([synced.code, JSON.parse(synced.stdout).drifted], [0, false]);
    const broken = await db.selvage("drift", appFolder("export const = ;"));
    assert.deepEqual([broken.code, broken.stdout], [1, ""]);
  });
});

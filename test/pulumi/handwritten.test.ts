import assert from "node:assert/strict";
import { after, before, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { readSecrets } from "../../catalog/secrets.js";
import { SECRET } from "../runtime/support.js";
import { createProject, touched, urn } from "./project.js";

function program({
  noteFields = [],
  policyField,
  tag = true,
  noteName = "note",
  options = "{}",
  releaseName = "shop",
} = {}) {
  const conditions = policyField
    ? [{ left: { record: policyField }, operator: "=", right: { value: "x" } }]
    : [];
  return `
    const namespace = "shop";
    const members = [
      new Type("${noteName}", { namespace, name: "Note", fields: ${JSON.stringify(["title", ...noteFields].map((name) => ({ name, type: "string" })))} }, ${options}),
      ${tag ? 'new Type("tag", { namespace, name: "Tag", fields: [] }),' : ""}
      new Permission("note", { namespace, name: "Note", record: { read: [{ permit: "allow", conditions: ${JSON.stringify(conditions)} }] } }),
    ];
    new Release("${releaseName}", { name: "shop", members });`;
}

describe("a hand-written program, through the real Pulumi CLI", () => {
  let project;
  const fields = async () => (await project.served()).types[0].fields.map(({ name }) => name);
  const titles = () => project.db.query('SELECT title FROM shop."Note"');

  before(async () => {
    project = await createProject();
    project.program(program());
    await project.up();
    await project.db.query(`INSERT INTO shop."Note" (title) VALUES ('kept')`);
  });
  after(() => project.db.drop());

  it("stages a targeted type without serving it", async () => {
    project.program(program({ noteFields: ["body"] }));
    await project.up("--target", urn("Type", "note"));
    assert.deepEqual(await project.db.query('SELECT body FROM shop."Note"'), [{ body: null }]);
    assert.deepEqual(await fields(), ["title"]);
  });

  it("releases what was staged, not what the program now says, when only the release is targeted", async () => {
    project.program(program({ noteFields: ["body", "later"] }));
    await project.up("--target", urn("Release", "shop"));
    assert.deepEqual(await fields(), ["title", "body"]);
    assert.deepEqual((await project.revisions())[1].sql, [
      'ALTER TABLE "shop"."Note" ADD COLUMN "body" text',
    ]);
  });

  it("refuses targets that would release parts that do not fit together", async () => {
    project.program(program({ noteFields: ["body", "later"], policyField: "later" }));
    const targets = [urn("Permission", "note"), urn("Release", "shop")].flatMap((one) => [
      "--target",
      one,
    ]);
    assert.match(
      await project.fails("up", "--yes", "--skip-preview", ...targets),
      /Note has no field "later"/,
    );
    assert.equal((await project.revisions()).length, 2);
    await project.up();
    assert.deepEqual(await fields(), ["title", "body", "later"]);
  });

  it("retires a removed type in the release, and keeps its table", async () => {
    project.program(program({ tag: false }));
    const output = await project.up();
    assert.match(output, /- type shop\/Tag\s+\[DATA_RETAINED\]/);
    assert.ok(touched(output).includes("- Type tag"));
    assert.deepEqual(
      (await project.served()).types.map(({ name }) => name),
      ["Note"],
    );
    assert.deepEqual(await project.db.query('SELECT FROM shop."Tag"'), []);
    assert.deepEqual(
      await project.db.query("SELECT FROM _selvage.claims WHERE key LIKE '%Tag'"),
      [],
    );
  });

  it("keeps the table, its rows and the revision when resources are renamed and moved with no alias", async () => {
    const before = await project.revisions();
    const options = '{ parent: new pulumi.ComponentResource("test:index:Group", "group") }';
    project.program(program({ tag: false, noteName: "renamed", releaseName: "moved", options }));
    assert.deepEqual(touched(await project.up()), [
      "+ Release moved",
      "+ Type renamed",
      "- Release shop",
      "- Type note",
    ]);
    assert.deepEqual(await project.revisions(), before);
    assert.deepEqual(await titles(), [{ title: "kept" }]);
    await project.up("--refresh", "--expect-no-changes");
  });

  it("stays consistent when one type is destroyed with what depends on it", async () => {
    await project.destroy("--target", "**::renamed", "--target-dependents");
    assert.equal(await project.served(), undefined);
    await project.up();
    assert.deepEqual(await fields(), ["title"]);
    assert.deepEqual(await titles(), [{ title: "kept" }]);
  });

  it("reports a misspelt key, a broken script and a dangling reference", async () => {
    const type = (
      field,
    ) => `const type = new Type("memo", { namespace: "shop", name: "Memo", fields: [{ name: "a", type: "uuid", ${field} }] });
      new Release("other", { name: "other", members: [type] });`;
    for (const [field, message] of [
      [
        "requird: true",
        /type shop\/Memo: fields.a: Unknown key "requird". Did you mean "required"/,
      ],
      ['hooks: { create: { cel: "1 +" } }', /The CEL of a.hooks.create is not valid/],
      ['foreignKey: { type: "Nothing" }', /no type "Nothing"/],
    ]) {
      project.program(type(field));
      assert.match(await project.fails("preview"), message);
    }
  });

  it("leaves a transformation's error its place, and the program its stack traces", async () => {
    project.program(`
      Error.stackTraceLimit = 17;
      function faulty() { console.log(new Error("no tags").stack); }
      new Type("memo", { namespace: "shop", name: "Memo", fields: [] }, { transformations: [faulty] });
      console.log("limit", Error.stackTraceLimit);
      const throwing = { transformations: [() => { throw new Error("no owner"); }] };
      try { new Type("note", { namespace: "shop", name: "Note", fields: [] }, throwing); } catch {}`);
    const output = await project.pulumi("preview");
    assert.match(output, /no tags\s+at faulty .*index\.mjs:\d+/);
    assert.match(output, /limit 17/);
    assert.doesNotMatch(output, /super constructor/);
  });

  it("takes each kind of resource through create, update, refresh and delete", async () => {
    const kinds = (word) => `
      const members = [
        new Type("t", { namespace: "all", name: "Thing", description: "${word}", fields: [] }),
        new Permission("p", { namespace: "all", name: "Thing", gql: [{ actions: ["read"], permit: "allow", conditions: [], description: "${word}" }] }),
        new StateFlow("f", { namespace: "all", name: "review", states: [{ name: "${word}" }] }),
        new Executor("e", { namespace: "all", name: "nightly", trigger: { kind: "schedule", cron: "0 0 * * *" }, target: { kind: "graphql", query: "{ ${word} }" } }),
        new Resolver("r", { namespace: "all", name: "word", operation: "query", output: { type: "string" }, body: { kind: "pipeline", steps: [], postScript: { cel: "'${word}'" } } }),
        new Auth("a", { name: "staff", machineUsers: [{ name: "${word}" }] }),
        new Workflow("w", { namespace: "all", name: "billing", mainJob: "main", jobs: [{ name: "main", script: { js: "() => '${word}'" } }] }),
        new Service("s", { namespace: "all", name: "crm", kind: "rest", baseUrl: "https://${word}.example" }),
      ];
      const vault = new Vault("v", { app: "all", name: "crm", secrets: { token: pulumi.secret("${word}-hush"), ${word}: "plain-hush" } });
      new Release("all", { name: "all", members, vaults: [vault] });`;
    await project.pulumi("config", "set", "--secret", "selvage:secret", SECRET);
    project.program(kinds("first"));
    await project.up();
    project.program(kinds("second"));
    const output = await project.up("--refresh");
    assert.deepEqual(
      touched(output),
      [
        "Auth a",
        "Executor e",
        "Permission p",
        "Release all",
        "Resolver r",
        "Service s",
        "StateFlow f",
        "Type t",
        "Vault v",
        "Workflow w",
      ].map((one) => `~ ${one}`),
    );
    for (const line of [
      "+ state second",
      "- machine user first",
      "~ job main: script changed",
      '~ base URL changed from "https://first.example" to "https://second.example"',
      "~ secret token changed",
      "+ secret second",
      "- secret first",
      "postScript changed from \"'first'\" to \"'second'\"",
    ]) {
      assert.ok(output.includes(line), line);
    }
    assert.equal(JSON.stringify(await project.served("all")).match(/second/g).length, 8);
    assert.doesNotMatch(output + (await project.pulumi("stack", "export")), /hush/);
    await project.destroy();
    assert.deepEqual(
      await withConnection(project.db.url, (db) =>
        readSecrets(db, [SECRET], "crm", ["token", "first", "second"]),
      ),
      { token: "second-hush", second: "plain-hush" },
    );
    assert.deepEqual(
      await project.db.query(
        "SELECT key FROM _selvage.claims UNION SELECT key FROM _selvage.released",
      ),
      [],
    );
  });
});

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { describe, it } from "mocha";
import { readFolder } from "../../provider/migrations/folder.js";
import { draftMigration } from "../../provider/migrations/generate.js";
import { manifestOf } from "../support/deploy.js";
import { writeFiles } from "../support/folders.js";
import { History, type } from "./support.js";

const item = (fields = {}, rest = {}) => [type("Item", { name: {}, ...fields }, rest)];
const values = (...names: string[]) => ({
  type: "enum",
  values: names.map((value) => ({ value })),
});

function begun(types = item()) {
  const history = new History();
  history.step(types);
  return history;
}

describe("migration files", () => {
  it("begin with a snapshot", () => {
    const { files } = new History().step(
      item({ state: { ...values("A"), unique: true } }, { files: [{ name: "scan" }] }),
    );
    const { createdAt, ...rest } = JSON.parse(files["schema.json"]);
    assert.equal(new Date(createdAt).toISOString(), createdAt);
    assert.match(files["schema.json"], /^{\n {2}"version": 1,/);
    const fields = {
      id: { type: "uuid", required: true },
      name: { type: "string", required: false },
      state: { type: "enum", required: false, index: true, unique: true, allowedValues: ["A"] },
    };
    const types = {
      Item: { name: "Item", fields, pluralForm: "Items", settings: {}, files: { scan: "" } },
    };
    assert.deepEqual(rest, { version: 1, namespace: "shop", types });
  });

  const others = [type("Old", { name: {} }), type("New", { name: {} })];
  const key = (target: string) => ({ type: "uuid", foreignKey: { type: target } });
  const cases: [object | undefined, object | undefined, string?][] = [
    [undefined, {}],
    [{ required: true }, undefined],
    [{ required: true }, { index: true }],
    [values("A"), values("A", "B")],
    [undefined, { required: true }, "Required field added"],
    [{}, { required: true, unique: true }, "Field changed from optional to required"],
    [{}, { unique: true }, "Unique constraint added to field"],
    [values("A", "B", "C"), values("C"), "Enum values removed: A, B"],
    [key("Old"), key("New"), "Foreign key target type changed from Old to New"],
    [undefined, { required: true, backfill: { js: "''" } }],
    [{}, { array: true, convert: { js: "[_value]" } }],
  ];
  for (const [before, after, reason] of cases) {
    it(`record ${JSON.stringify(before)} to ${JSON.stringify(after)} as ${reason ?? "safe"}`, () => {
      const history = begun([...item(before && { x: before }), ...others]);
      const { files } = history.step([...item(after && { x: after }), ...others]);
      const diff = JSON.parse(files["diff.json"]);
      assert.deepEqual(
        diff.breakingChanges,
        reason ? [{ typeName: "Item", fieldName: "x", reason }] : [],
      );
      assert.deepEqual(
        [diff.hasBreakingChanges, diff.requiresMigrationScript],
        [!!reason, !!reason],
      );
      assert.deepEqual(
        Object.keys(files),
        reason ? ["diff.json", "migrate.ts", "db.ts"] : ["diff.json"],
      );
      assert.equal(draftMigration(manifestOf(history.draft), history.folder), undefined);
    });
  }

  it("give the script the relaxed types", () => {
    const { files } = begun(item({ state: values("A"), gone: {} })).step(
      item({ state: values("B"), code: { required: true } }),
    );
    assert.match(
      files["db.ts"],
      /state: "B" \| "A" \| null;\s+code: string \| null;\s+gone: string \| null;/,
    );
  });

  it("refuse a change of type that no hint covers", () => {
    const history = begun(item({ tags: { array: true } }));
    assert.throws(
      () => history.step(item({ name: { type: "integer" }, tags: {} })),
      /Item.name: Field type changed from string to integer\n.*Item.tags: Field changed from array to single value/,
    );
  });

  it("repeat the whole map for each index, and replay the removal of the last", () => {
    const indexes = [
      { name: "ab", fields: ["name", "b"] },
      { name: "ac", fields: ["name", "c"], unique: true },
    ];
    const fields = { b: {}, c: {} };
    const history = begun(item(fields, { files: [{ name: "scan" }] }));
    const { changes } = JSON.parse(history.step(item(fields, { indexes })).files["diff.json"]);
    const after = {
      indexes: { ab: { fields: ["name", "b"] }, ac: { fields: ["name", "c"], unique: true } },
    };
    const common = { kind: "type_modified", typeName: "Item" };
    assert.deepEqual(changes, [
      { ...common, reason: 'Index "ab" added', before: {}, after },
      { ...common, reason: 'Index "ac" added', before: {}, after },
      {
        ...common,
        reason: 'File field "scan" removed',
        before: { files: { scan: "" } },
        after: {},
      },
    ]);
    history.step(item(fields));
    assert.equal(draftMigration(manifestOf(history.draft), history.folder), undefined);
  });

  const diff = (rest: object) => JSON.stringify({ version: 1, changes: [], ...rest });
  const added = {
    kind: "field_added",
    typeName: "Item",
    fieldName: "x",
    after: { type: "string" },
  };
  const faults: [Record<string, string>, RegExp][] = [
    [{ "0002/diff.json": diff({}) }, /Migration 0001 is missing/],
    [{ "001/diff.json": diff({}) }, /001: error: .*exactly four digits/],
    [{ "0001/notes.txt": "" }, /0001.diff.json: error: .*missing/],
    [{ "0001/diff.json": '{\n"version": 1,\n}' }, /diff.json:3: error: The file is not JSON/],
    [{ "0001/diff.json": diff({ version: 2 }) }, /reads version 1, and the file has version 2/],
    [{ "0001/diff.json": diff({ changes: [{ kind: "odd" }] }) }, /changes.0.kind: /],
    [
      { "0001/diff.json": diff({ changes: [{ ...added, after: { type: "text" } }] }) },
      /changes.0.after.type: "text"/,
    ],
    [
      { "0001/diff.json": diff({ changes: [added, { ...added, typeName: "Itme" }] }) },
      /changes.1: .*Did you mean "Item"/,
    ],
    [
      { "0001/diff.json": diff({ requiresMigrationScript: true }) },
      /migrate.ts: error: This file is missing/,
    ],
  ];
  for (const [files, message] of faults) {
    it(`name the place of a fault: ${message.source}`, () => {
      const { directory } = begun();
      writeFiles(directory, files);
      assert.throws(() => readFolder(directory), message);
    });
  }

  it("refuse a script that needs Node, by file and line", async () => {
    const history = begun();
    history.step(item({ b: {} }));
    fs.writeFileSync(
      path.join(history.directory, "0001/migrate.ts"),
      '\nimport fs from "node:fs";\nexport const main = fs.rm;',
    );
    await assert.rejects(
      history.manifest(),
      /migrate.ts:2:\d+: error: "node:fs" is a module of Node/,
    );
  });
});

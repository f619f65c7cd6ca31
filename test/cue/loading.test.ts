import assert from "node:assert/strict";
import path from "node:path";
import { describe, it } from "mocha";
import { loadCueApp } from "../../schemas-cue/load.js";
import { ROOT, temporaryFolder } from "../support/folders.js";
import { assertHere, cue, faultsOf, item, load } from "./support.js";

const MODULE = { "cue.mod/module.cue": 'language: version: "v0.17.0"\nmodule: "a.example/m@v0"' };
const type = (name: string, rest = "") =>
  cue(`${name}: tailordb.#Type & {Name: "${name}", ${rest}}`);
const workspace = (app: string, services: string) =>
  cue(`v2.#Workspace & {Apps: [{Name: "shop", ${app}}], Services: [${services}]}`);

async function typeNames(files: Record<string, string | Uint8Array>, folder?: string) {
  return (await load(files, folder)).manifest.types.map(({ name }) => name);
}

describe("a folder of plain CUE files", () => {
  it("needs no module or package clause, and its files see each other", async () => {
    const files = { "a.cue": type("Order", "Description: Item.Name"), "b.cue": type("Item") };
    const { manifest } = await load(files);
    assert.equal(manifest.types[1].description, "Item");
  });

  it("may mix packages", async () => {
    const files = {
      "a.cue": `package a\n${type("Ant")}`,
      "b.cue": `package b\n${type("Bee")}`,
      "c.cue": type("Cat"),
    };
    assert.deepEqual(await typeNames(files), ["Ant", "Bee", "Cat"]);
  });

  for (const [folder, name] of [
    ["shop", "shop"],
    ["Café de Paris", "Cafe-de-Paris"],
    ["_a.b_", "a-b"],
    ["pg_x", "pg-x"],
    ["倉庫", "app"],
  ]) {
    it(`named "${folder}" gives the app and namespace "${name}"`, async () => {
      const { manifest } = await load({ [`${folder}/été 1.cue`]: type("Item") }, folder);
      assert.deepEqual([manifest.app, manifest.types[0].namespace], [{ name }, name]);
    });
  }

  it("gives up its types wherever they are, each once, and not its definitions or helpers", async () => {
    const text = cue(`#Base: tailordb.#Type & {Name: string}
      _hidden: #Base & {Name: "Hidden"}
      helper: {text: string}
      group: inner: #Base & {Name: "Ant"}
      all: [group.inner, #Base & {Name: "Bee"}]`);
    assert.deepEqual(await typeNames({ "a.cue": text }), ["Ant", "Bee"]);
  });

  it("may be one file that is a type", async () => {
    assert.deepEqual(await typeNames({ "a.cue": cue('tailordb.#Type & {Name: "Ant"}') }), ["Ant"]);
  });

  it("may declare its app, namespaces, flows and users", async () => {
    const { manifest } = await load({
      "a.cue": type("Item"),
      "b.cue":
        cue(`app: application.#Spec & {Name: "shop", Subgraphs: [{Type: "tailordb", Name: "stock"}]}
        stock: tailordb.#Spec & {Namespace: "stock", Types: [Item]}
        users: auth.#Spec & {Namespace: "staff", MachineUsers: [{Name: "admin"}]}
        review: stateflow.#Flow & {Name: "review", States: [{Name: "open"}]}`),
    });
    assert.deepEqual(
      manifest.types.map(({ namespace }) => namespace),
      ["stock"],
    );
    assert.deepEqual(manifest.auth, { name: "staff", machineUsers: [{ name: "admin" }] });
    assert.deepEqual(manifest.stateFlows, [
      { namespace: "shop", name: "review", states: [{ name: "open" }] },
    ]);
  });

  it("is refused when two different types share a name", async () => {
    const files = {
      "a.cue": type("Item"),
      "b.cue": cue('x: tailordb.#Type & {Name: "Item", Description: "b"} // here'),
    };
    assertHere((await faultsOf(load(files)))[0], files);
  });

  it("is warned of a type that lacks its definition", async () => {
    const files = { "a.cue": type("Item"), "b.cue": 'Order: {Name: "Order", Fields: {}} // here' };
    assertHere((await load(files)).warnings[0], files);
  });

  it("is refused when it declares nothing, rather than taken for an empty app", async () => {
    assert.match(
      (await faultsOf(load({ "a.cue": "a: 1" })))[0].message,
      /declare no tailordb.#Type/,
    );
    await assert.rejects(load({ "a.txt": "" }), { code: "NO_APP" });
    await assert.rejects(load({}, "absent"), { code: "NO_APP" });
  });

  it("leaves out the files that CUE leaves out", async () => {
    const files = {
      "a.cue": `@if(!prod && (!test || prod))\npackage m\n${type("Ant")}`,
      "b.cue": `@if(prod || !test && prod)\npackage m\n${type("Bee")}`,
      "c.cue": `@ignore()\n${type("Cat")}`,
      "_d.cue": type("Dog"),
      ".#e.cue": "{",
      "f_tool.cue": "{",
      "g_test.cue": "{",
    };
    assert.deepEqual(await typeNames(files), ["Ant"]);
  });

  it("keeps names that mean something to JavaScript as plain text", async () => {
    const { manifest } = await load({
      "a.cue": item('Description: "a\\u0000<b>"\nFields: constructor: Type: "string"'),
    });
    assert.deepEqual(manifest.types[0].fields, [{ name: "constructor", type: "string" }]);
    assert.equal(manifest.types[0].description, "a\0<b>");
  });
});

describe("a CUE file", () => {
  const text = item('Description: "é😀"').replaceAll("\n", "\r\n");
  const encodings = {
    "UTF-8 with a mark": Buffer.from(`\ufeff${text}`),
    "UTF-16LE": Buffer.from(`\ufeff${text}`, "utf16le"),
    "UTF-16BE": Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  };
  for (const [name, bytes] of Object.entries(encodings)) {
    it(`may be ${name}`, async () => {
      assert.equal((await load({ "a.cue": bytes })).manifest.types[0].description, "é😀");
    });
  }

  it("is named when it is in another encoding", async () => {
    const [fault] = await faultsOf(load({ "a.cue": Buffer.from(text, "latin1") }));
    assert.match(`${fault.location?.file} ${fault.message}`, /a\.cue .*save it as UTF-8/);
  });
});

describe("a workspace", () => {
  const stock = 'tailordb.#Spec & {Namespace: "stock", Types: [types.Item]}';
  const files = {
    ...MODULE,
    "apps/my shop/workspace.cue": `import "a.example/m/lib/types"\n${workspace("", stock)}`,
    "apps/my shop/notes.cue": "{",
    "lib/shared.cue": 'package types\ntext: "from above"',
    "lib/types/item.cue": `package types\n${type("Item", "Description: text")}`,
    "lib/types/other.cue": "package other\n{",
    "unused/broken.cue": "package unused\n{",
  };

  it("may be below its module's root, and reads only the packages that it imports", async () => {
    const root = temporaryFolder(files);
    const app = await loadCueApp(path.join(root, "apps/my shop"));
    assert.equal(app.manifest.types[0].description, "from above");
    assert.deepEqual(
      app.files.toSorted(),
      [
        "apps/my shop/workspace.cue",
        "cue.mod/module.cue",
        "lib/shared.cue",
        "lib/types/item.cue",
      ].map((name) => path.join(root, name)),
    );
  });

  it("sees the other files of its package, and may have helpers beside it", async () => {
    const main = workspace("", 'tailordb.#Spec & {Namespace: "a", Types: [Item]}');
    const siblings = {
      "workspace.cue": `package m\n${main}`,
      "item.cue": `package m\n${type("Item")}`,
    };
    assert.deepEqual(await typeNames(siblings), ["Item"]);
  });

  it("uses Selvage's packages whatever is vendored, and other vendored packages as they are", async () => {
    const names = await typeNames({
      ...MODULE,
      "cue.mod/pkg/selvage.dev/schema/tailordb/old.cue": "package tailordb\n#Type: _|_",
      "cue.mod/pkg/github.com/tailor-platform/tailorctl/schema/v2/tailordb/old.cue": "{",
      "cue.mod/pkg/b.example/shared/a.cue": `package shared
        import "github.com/tailor-platform/tailorctl/schema/v2/tailordb"
        Item: tailordb.#Type & {Name: "Item"}`,
      "workspace.cue": `import types "b.example/shared"\n${workspace("", stock)}`,
    });
    assert.deepEqual(names, ["Item"]);
  });

  it("deploys the services that its app leaves out, and serves those that others own", async () => {
    const { manifest } = await load({
      "workspace.cue": workspace(
        `Auth: {Namespace: "staff", External: true}
        Subgraphs: [{Type: "tailordb", Name: "a"}, {Type: "tailordb", Name: "theirs", External: true}]`,
        'tailordb.#Spec & {Namespace: "a"}, tailordb.#Spec & {Namespace: "b"}, pipeline.#Spec & {Namespace: "a", Resolvers: []}',
      ),
    });
    assert.deepEqual(manifest.app, {
      name: "shop",
      external: { databases: ["theirs"], auth: "staff" },
      unlisted: { databases: ["b"], resolvers: ["a"] },
    });
  });

  it("can be read back by kind of service", async () => {
    const text = cue(`ws: v2.#Workspace & {
      Apps: [{Name: ws.Auths[0].Namespace}]
      Services: [tailordb.#Spec & {Namespace: "a"}, auth.#Spec & {Namespace: "b"}]
    }`);
    assert.equal((await load({ "workspace.cue": text })).manifest.app.name, "b");
  });

  it("says so when its module asks for a language that is too new", async () => {
    const tooNew = {
      "cue.mod/module.cue": 'module: "a.example/m"\nlanguage: version: "v9.0.0" // here',
      "a.cue": item(""),
    };
    const [fault] = await faultsOf(load(tooNew));
    assertHere(fault, tooNew);
    assert.match(fault.message, /v0\.17/);
  });
});

describe("the closed definitions", () => {
  it("admit every way of sharing parts, through embeddings and packages", async () => {
    const parts = cue(`#grant: {Id: tailordb.#Everyone, Permit: tailordb.#Permit.Allow}
      #access: {Read: [#grant, {#grant}]}
      access: {tailordb.#TypePermissions & #access}
      Common: {tailordb.#Type, Fields: {at: tailordb.CreatedAtField, [string]: tailordb.#Field}}
      #Common: tailordb.#Type & {Fields: {[string]: tailordb.#Field, at: {tailordb.UpdatedAtField}}}
      A: Common & {Name: "Ant", Fields: n: {Type: "integer", Serial: {Start: 1}}, TypePermission: access}
      B: {#Common, Name: "Bee", Fields: {n: Type: "string"}, RecordPermission: {#access}}
      #script: {common.#Script & {Expr: "1"}}
      #invoker: {AuthNamespace: "a", MachineUserName: "b"}
      #step: {Name: string, Invoker: {#invoker}, PreHook: {#script}, Operation: {pipeline.#GraphqlOperation & {Query: "{a}"}}}
      #input: {Name: "in", Fields: [{Name: "a", Type: {pipeline.ID}}]}
      R: pipeline.#Resolver & {
        Name: "r"
        Inputs: [{Name: "input", Type: #input}]
        Response: {Type: {#input}}
        Pipelines: [#step & {Name: "one"}, {#step, Name: "two", Test: "true"}]
      }
      #E: executor.#Executor & {
        Name: "run"
        Trigger: {executor.#TriggerEvent & {EventType: "tailordb.type_record.created", Condition: {#script}}}
        Target: {executor.#TargetTailorGraphql, Query: "{a}", Variables: #script, Invoker: #invoker}
      }`);
    const service = (name: string, spec: string) =>
      `package ${name}\nimport "a.example/m/parts"\n${cue(spec)}`;
    const { manifest } = await load({
      ...MODULE,
      "parts/a.cue": `package parts\n${parts}`,
      "db/a.cue": service("db", 'tailordb.#Spec & {Namespace: "a", Types: [{parts.A}, {parts.B}]}'),
      "api/a.cue": service("api", 'pipeline.#Spec & {Namespace: "a", Resolvers: [{parts.R}]}'),
      "jobs/a.cue": service("jobs", "#run: {parts.#E}\nexecutor.#Spec & {Executors: [{#run}]}"),
      "users/a.cue": `package users\n${cue('auth.#Spec & {Namespace: "a", MachineUsers: [{Name: "b"}]}')}`,
      "workspace.cue": `import ("a.example/m/db", "a.example/m/api", "a.example/m/jobs", "a.example/m/users")
        ${workspace("", "db, {api}, jobs, users")}`,
    });
    const { types, permissions, resolvers, executors } = manifest;
    assert.deepEqual(
      [types, permissions, resolvers, executors].map(({ length }) => length),
      [2, 2, 1, 1],
    );
  });
});

describe("the purchasing example", () => {
  it("loads without a warning", async () => {
    const { manifest, warnings } = await loadCueApp(path.join(ROOT, "examples/purchasing"));
    assert.deepEqual(warnings, []);
    assert.equal(manifest.app.name, "purchasing");
    assert.deepEqual(
      manifest.auth?.machineUsers?.map(({ name }) => name),
      ["admin", "buyer", "approver"],
    );
    assert.deepEqual(
      manifest.permissions.map(({ name }) => name),
      manifest.types.map(({ name }) => name),
    );
  });
});

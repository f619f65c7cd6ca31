import assert from "node:assert/strict";
import path from "node:path";
import { before, describe, it } from "mocha";
import type { LoadedApp } from "../../model/loaded-app.js";
import { GQL_ACTIONS } from "../../model/manifest.js";
import { ROOT } from "../support/folders.js";
import { assertLines, brief, fieldIn, load, runBundle } from "./support.js";

describe("the Manifest of a TypeScript app", () => {
  let app: LoadedApp;
  const typeNamed = (name: string) => app.manifest.types.find((type) => type.name === name);
  const field = (type: string, name: string) => fieldIn(app.manifest, type, name);

  before(async () => {
    app = await load(path.join(ROOT, "test/sdk/fixtures/library"));
  });

  it("holds every kind of field", () => {
    assert.deepEqual(typeNamed("Sample")?.fields, [
      { name: "price", type: "decimal", required: true, scale: 2 },
      { name: "opens", type: "time" },
      { name: "days", type: "date", required: true, array: true },
      {
        name: "size",
        type: "enum",
        values: [{ value: "S" }, { value: "L", description: "Large" }],
      },
      { name: "summary", type: "string", required: true, vector: true },
      { name: "copy", type: "integer", required: true, serial: { start: 1, maxValue: 9 } },
      { name: "place", type: "nested", required: true, fields: [{ name: "shelf", type: "float" }] },
    ]);
  });

  it("holds a type's plural, indexes, files and features", () => {
    const { plural, indexes, files, settings } = typeNamed("Sample") ?? {};
    assert.deepEqual(
      { plural, indexes, files, settings },
      {
        plural: "SampleList",
        indexes: [{ name: "idx_price_opens", fields: ["price", "opens"], unique: true }],
        files: [
          { name: "cover", description: "Front" },
          { name: "scan", description: "Pages" },
        ],
        settings: { aggregation: true, bulkUpsert: true, publishEvents: true },
      },
    );
  });

  it("turns each kind of relation into a foreign key and its names", () => {
    assert.deepEqual(typeNamed("Loan")?.relations, [
      {
        name: "card",
        sourceField: "email",
        targetType: "Member",
        targetField: "email",
        backward: { name: "loan" },
      },
      {
        name: "member",
        sourceField: "borrowerId",
        targetType: "Member",
        backward: { name: "loans", many: true },
      },
      {
        name: "previous",
        sourceField: "previousId",
        targetType: "Loan",
        backward: { name: "renewals", many: true },
      },
    ]);
    const key = { type: "uuid", required: true, foreignKey: { type: "Member" } };
    assert.deepEqual(field("Loan", "borrowerId"), { name: "borrowerId", ...key, index: true });
    assert.deepEqual(field("Loan", "watchers"), { name: "watchers", ...key, array: true });
    assert.equal(field("Loan", "email").unique, true);
  });

  it("keeps one type's hooks off a field that it shares", async () => {
    assert.equal(field("Member", "note").hooks, undefined);
    assert.equal(
      await runBundle(app.manifest, field("Loan", "note").hooks?.create, { data: { days: 3 } }),
      "3 days",
    );
    assert.deepEqual(
      field("Loan", "days").validate?.map(({ message }) => message),
      [undefined, "Too long."],
    );
  });

  it("reads every form of policy, and gives an unguarded type no permission", () => {
    const staff = { left: { user: "role" }, operator: "=", right: { value: "STAFF" } };
    const own = { left: { record: "borrowerId" }, operator: "=", right: { user: "id" } };
    const signedIn = { left: { user: "_loggedIn" }, operator: "=", right: { value: true } };
    const outsider = { left: { user: "role" }, operator: "not in", right: { value: ["STAFF"] } };
    assert.deepEqual(
      app.manifest.permissions.map(({ name }) => name),
      ["Loan", "Member"],
    );
    assert.deepEqual(app.manifest.permissions[0], {
      namespace: "library",
      name: "Loan",
      record: {
        create: [
          { conditions: [staff], permit: "allow" },
          { conditions: [outsider], permit: "deny" },
        ],
        read: [
          { conditions: [signedIn, own], permit: "allow" },
          { conditions: [staff, own], permit: "deny" },
        ],
        delete: [{ conditions: [staff], permit: "allow", description: "Staff only" }],
      },
      gql: [{ actions: [...GQL_ACTIONS], conditions: [], permit: "allow" }],
    });
  });

  it("holds the app, its auth and its flows", () => {
    const { app: settings, auth, stateFlows } = app.manifest;
    const id = "11111111-1111-1111-1111-111111111111";
    assert.deepEqual(settings, {
      name: "library",
      env: { fine: 2, open: true },
      cors: ["http://localhost:3000"],
      external: { databases: ["town"] },
      stateFlowServices: [{ namespace: "flows", admins: [id] }],
    });
    assert.deepEqual(auth, {
      name: "cards",
      userProfile: {
        namespace: "library",
        type: "Member",
        usernameField: "email",
        attributes: ["role"],
      },
      machineUsers: [{ name: "desk", attributes: { role: "STAFF" } }],
      oauth2Clients: [{ name: "web", redirectUris: ["portal:url/back"] }],
    });
    const conditions = [{ left: { user: "role" }, operator: "=", right: { value: "STAFF" } }];
    assert.deepEqual(stateFlows[0]?.states[0]?.approvers, [
      { id },
      { conditions },
      { id, conditions },
    ]);
  });

  it("holds resolvers and executors, with their functions bundled", async () => {
    const { manifest } = app;
    const [resolver] = manifest.resolvers;
    assert.ok(resolver?.body.kind === "function");
    assert.deepEqual(
      resolver.input?.map(({ name, required }) => [name, required]),
      [
        ["days", true],
        ["note", undefined],
      ],
    );
    assert.deepEqual(resolver.output.fields, [{ name: "amount", type: "integer", required: true }]);
    assert.deepEqual(resolver.body.invoker, { machineUser: "desk" });
    const args = { input: { days: 3 }, env: { fine: 2 } };
    assert.deepEqual(await runBundle(manifest, resolver.body.script, args), { amount: 6 });

    const [nightly, notify] = manifest.executors;
    assert.deepEqual(nightly?.trigger, { kind: "schedule", cron: "0 2 * * *" });
    assert.deepEqual(nightly.target, {
      kind: "workflow",
      workflow: "remind",
      args: { js: '({"days":7})' },
    });
    assert.ok(notify?.trigger.kind === "event" && notify.target.kind === "webhook");
    assert.deepEqual(notify.trigger.events, ["tailordb.type_record.updated"]);
    assert.deepEqual(notify.trigger.source, { namespace: "library", name: "Loan" });
    const change = { newRecord: { id: "7", days: 2 }, oldRecord: { days: 1 } };
    assert.equal(await runBundle(manifest, notify.trigger.condition, change), true);
    assert.equal(await runBundle(manifest, notify.target.url, change), "http://localhost/7");
  });

  it("warns once of what is not served, and of a missing permit", () => {
    assertLines(brief(app.warnings), [
      /^selvage.config.ts:\d+ These settings are not served: IdP and static sites/,
      /^types.ts:\d+ This policy has no permit, so it allows/,
    ]);
  });
});

describe("the helpdesk example", () => {
  it("loads without a warning, and its rules work", async () => {
    const { manifest, warnings } = await load(path.join(ROOT, "examples/helpdesk"));
    assert.deepEqual(warnings, []);
    const { hooks } = fieldIn(manifest, "Ticket", "dueAt");
    const due = await runBundle(manifest, hooks?.create, { data: { priority: "URGENT" } });
    assert.equal(Math.round((Date.parse(String(due)) - Date.now()) / 3_600_000), 4);
    const subject = fieldIn(manifest, "Ticket", "subject").validate?.[0]?.script;
    assert.equal(await runBundle(manifest, subject, { value: "Hi" }), true);
  });
});

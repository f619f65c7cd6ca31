import assert from "node:assert/strict";
import path from "node:path";
import { before, describe, it } from "mocha";
import type { LoadedApp } from "../../model/loaded-app.js";
import { loadCueApp } from "../../schemas-cue/load.js";
import { FIXTURES } from "./support.js";

/** The published id of the role Admin under the fixture's seed. */
const ADMIN = "a2488384-e49f-53da-8eb9-ca809d009619";
const READER = "40e02592-49ab-5b8d-be12-a39550a68746";

describe("an app written for Tailor Platform", () => {
  let app: LoadedApp;
  const named = <T extends { name: string }>(list: T[] | undefined, name: string) =>
    list!.find((each) => each.name === name)!;
  const pipeline = (name: string) => {
    const { body } = named(app.manifest.resolvers, name);
    assert.ok(body.kind === "pipeline");
    return body;
  };

  before(async () => {
    app = await loadCueApp(path.join(FIXTURES, "library"));
  });

  it("loads what its workspace lists, whatever else is broken", () => {
    assert.deepEqual(
      app.manifest.types.map(({ name }) => name),
      ["Book", "Loan", "Member", "State"],
    );
    assert.deepEqual(app.manifest.app, {
      name: "library",
      cors: ["https://*-desk.example.com"],
      allowedIpAddresses: ["192.0.2.0/24"],
      disableIntrospection: true,
      stateFlowServices: [{ namespace: "library", admins: [ADMIN] }],
    });
  });

  it("gets columns for fields, and relations for links", () => {
    assert.deepEqual(named(app.manifest.types, "Book"), {
      namespace: "library",
      name: "Book",
      plural: "Books",
      fields: [
        { name: "updatedAt", type: "datetime", index: true, hooks: { update: { cel: "now()" } } },
        {
          name: "createdAt",
          type: "datetime",
          description: "When it was entered.",
          index: true,
          hooks: { create: { cel: "now()" } },
        },
        { name: "title", type: "string", required: true, vector: true },
        { name: "language", type: "string" },
        {
          name: "condition",
          type: "enum",
          values: [{ value: "Like_New" }, { value: "worn", description: "Worn" }],
        },
        { name: "sequelID", type: "uuid", index: true, foreignKey: { type: "Book" } },
        {
          name: "waiting",
          type: "nested",
          array: true,
          fields: [
            { name: "since", type: "time" },
            { name: "memberID", type: "uuid" },
          ],
          relations: [{ name: "member", sourceField: "memberID", targetType: "Member" }],
        },
      ],
      relations: [
        { name: "lastLoan", sourceField: "noSuchField", targetType: "Loan" },
        {
          name: "sequel",
          description: "What comes next.",
          sourceField: "sequelID",
          targetType: "Book",
        },
      ],
      settings: {
        aggregation: true,
        bulkUpsert: true,
        publishEvents: true,
        defaultPageSize: 20,
        maxBulkUpsertSize: 50,
      },
    });
    assert.deepEqual(named(app.manifest.types, "State"), {
      namespace: "library",
      name: "State",
      plural: "States",
      fields: [],
      extends: true,
    });
  });

  it("has its strings read as CEL and its scripts as JavaScript", () => {
    const [days, fine] = named(app.manifest.types, "Loan").fields;
    assert.deepEqual(days.hooks, { create: { cel: "_value == null ? 14 : _value" } });
    assert.deepEqual(fine.hooks, { update: { js: "_data.days / 10" } });
    assert.deepEqual(days.validate, [
      { script: { cel: "_value == 0" }, action: "skip" },
      { script: { js: "_value < 7" }, action: "allow" },
      { script: { cel: "_value > 28" }, action: "deny", message: "Too long." },
    ]);
  });

  it("keeps its grants, and a type with none gets no permission", () => {
    const allow = (...ids: string[]) => ({ ids, permit: "allow" });
    assert.deepEqual(
      app.manifest.permissions.map(({ name }) => name),
      ["Book", "Loan", "State"],
    );
    assert.deepEqual(named(app.manifest.permissions, "Book").typeGrants, {
      read: [allow("loggedinUser")],
      update: [allow(ADMIN, READER)],
      admin: [allow(ADMIN), { ids: [READER], permit: "deny" }],
    });
    assert.deepEqual(named(app.manifest.permissions, "Loan"), {
      namespace: "library",
      name: "Loan",
      typeGrants: { create: [allow(ADMIN)], read: [allow("everyone")] },
      recordGrants: { read: [allow("creatoruser")] },
    });
  });

  it("keeps its users and the providers that are served", () => {
    const providerUrl = "https://id.example.com";
    assert.deepEqual(app.manifest.auth, {
      name: "library",
      userProfile: {
        namespace: "library",
        type: "Member",
        usernameField: "email",
        attributeList: ["roles"],
      },
      machineUsers: [{ name: "desk", attributeList: [ADMIN] }],
      idProviders: [
        { name: "token", kind: "IDToken", clientId: "a", providerUrl },
        {
          name: "oidc",
          kind: "OIDC",
          clientId: "b",
          providerUrl,
          clientSecret: { vault: "library", key: "sign-in" },
        },
      ],
    });
  });

  it("gets a mutation for a pipeline that mutates, and otherwise a query", () => {
    assert.deepEqual(
      app.manifest.resolvers.map(({ name, operation }) => `${operation} ${name}`),
      ["mutation clear", "query flawed", "query search"],
    );
  });

  it("keeps every part of a step, generated ones too", () => {
    const [check, ...generated] = pipeline("clear").steps;
    assert.deepEqual(check, {
      name: "check",
      test: { cel: `'${ADMIN}' in user.attributes` },
      preValidation: { cel: "''" },
      postHook: { js: "\t\t\t\t({ ids: [] })" },
      postValidation: { cel: "''" },
      contextData: '{"limit":3}',
    });
    assert.deepEqual(
      generated,
      ["Loan", "Book"].map((type) => ({
        name: `delete${type}`,
        operation: {
          query: `\t\t\t\t\t# Not a query.\n\t\t\t\t\tmutation ($id: ID!) { delete${type}(id: $id) }`,
          appName: "library",
        },
        invoker: { machineUser: "desk" },
        forEach: { cel: "context.pipeline.check.ids" },
        preScript: { cel: "{'id': each}" },
        skipOperationOnError: true,
      })),
    );
  });

  it("asks callers to sign in unless a resolver says otherwise", () => {
    assert.deepEqual(pipeline("clear").authorization, { cel: "true" });
    assert.deepEqual(pipeline("search").authorization, {
      cel: "has(user.id) && size(user.id) > 0",
    });
  });

  it("keeps the types of arguments and results under their own names", () => {
    const { input: [input, ...scalars] = [], output } = named(app.manifest.resolvers, "search");
    assert.deepEqual(
      scalars.map(({ type }) => type),
      ["uuid", "string", "integer", "float", "date", "datetime", "time"],
    );
    assert.deepEqual([input.typeName, input.required], ["searchInput", true]);
    assert.deepEqual(
      input.fields?.map(({ typeName }) => typeName),
      ["StringFilter", "DateFilter", "Order"],
    );
    assert.deepEqual(named(input.fields, "order").values, [{ value: "NEW" }]);
    assert.deepEqual(output, {
      type: "string",
      description: "Titles.",
      required: true,
      array: true,
    });
    assert.deepEqual(
      named(app.manifest.resolvers, "flawed").output.fields?.map(({ name }) => name),
      ["total", "inner"],
    );
  });

  it("keeps every kind of trigger and target", () => {
    const secret = { vault: "library", key: "hooks" };
    const webhook = {
      kind: "webhook",
      url: { js: "'https://hooks.example.com'" },
      body: { js: "args" },
      headers: [
        { name: "Accept", value: "*/*" },
        { name: "Authorization", value: secret },
      ],
      secret,
    };
    assert.deepEqual(
      app.manifest.executors.map(({ trigger, target }) => [trigger, target]),
      [
        [{ kind: "schedule", cron: "0 2 * * *", timezone: "Asia/Tokyo" }, webhook],
        [
          {
            kind: "event",
            events: ["tailordb.type_record.updated"],
            condition: { js: "args.typeName == 'Book'" },
          },
          {
            kind: "graphql",
            query: "mutation { clear }",
            appName: "library",
            variables: { js: "undeclared = {}" },
            invoker: { machineUser: "desk" },
          },
        ],
        [{ kind: "incomingWebhook" }, webhook],
      ],
    );
  });

  it("is warned of each slip, at its place", () => {
    const expected: [string, RegExp][] = [
      ["auth.cue:27", /^The SAML and SCIM settings are not served/],
      ["resolvers.cue:73", /This is not GraphQL/],
      ["resolvers.cue:70", /listed twice/],
      ["records.cue:19", /"lastLoan" is always null/],
    ];
    assert.deepEqual(
      app.warnings.map(({ location }) => `${path.basename(location!.file)}:${location!.line}`),
      expected.map(([place]) => place),
    );
    expected.forEach(([, message], index) => assert.match(app.warnings[index].message, message));
  });
});

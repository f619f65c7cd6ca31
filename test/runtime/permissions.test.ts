import assert from "node:assert/strict";
import { before, describe, it } from "mocha";
import { machineUserId } from "../../model/derived-ids.js";
import { ALL_OPERATIONS, ALL_RECORDS, ALLOW, appOf, serve, type, uuid } from "./support.js";

const when = (left, operator, right, permit = "allow") => ({
  conditions: [{ left, operator, right }],
  permit,
});
const idOf = (name: string) => machineUserId("staff", name);
const isBoss = when({ user: "role" }, "=", { value: "boss" });
const owns = (side: string) => when({ [side]: "ownerId" }, "=", { user: "id" });
const [CLERK, AUDITOR] = [uuid(901), uuid(902)];

const auth = {
  name: "staff",
  machineUsers: [
    { name: "boss", attributes: { role: "boss" }, attributeList: [CLERK, AUDITOR] },
    { name: "ann", attributes: { role: "clerk" }, attributeList: [CLERK.toUpperCase()] },
    { name: "bob", attributeList: [CLERK] },
  ],
};

describe("policies", () => {
  const app = serve(
    appOf(
      [
        type("Team", { name: "string" }),
        type(
          "Claim",
          {
            teamId: "uuid",
            ownerId: { type: "uuid", hooks: { create: { js: "_value || user.id" } } },
            amount: "integer",
            note: "string",
            locked: "boolean",
          },
          {
            relations: [
              {
                name: "team",
                sourceField: "teamId",
                targetType: "Team",
                backward: { name: "claims", many: true },
              },
            ],
          },
        ),
        type(
          "Payout",
          { claimId: "uuid", vaultId: "uuid" },
          {
            relations: [
              { name: "claim", sourceField: "claimId", targetType: "Claim" },
              { name: "vault", sourceField: "vaultId", targetType: "Vault" },
            ],
          },
        ),
        type("Vault", { name: "string" }),
        type("Inbox", { text: "string" }),
        type("Bare", { text: "string" }),
        type("Half", { text: "string" }),
      ],
      {
        Claim: {
          gql: ALL_OPERATIONS,
          record: {
            create: [isBoss, owns("record")],
            read: [isBoss, owns("record")],
            update: [
              isBoss,
              owns("newRecord"),
              when({ oldRecord: "locked" }, "=", { value: true }, "deny"),
            ],
            delete: [isBoss],
          },
        },
        Vault: { record: ALL_RECORDS, gql: [{ ...isBoss, actions: ["create", "read"] }] },
        Inbox: { record: { create: ALLOW }, gql: ALL_OPERATIONS },
        Bare: "none",
        Half: { record: ALL_RECORDS },
      },
      { auth },
    ),
  );
  const anonymous = app.client();
  let boss, ann, bob;

  before(async () => {
    [boss, ann, bob] = await Promise.all(["boss", "ann", "bob"].map((name) => app.as(name)));
    await boss.create("Team", { id: uuid(100) });
    for (let number = 0; number < 10; number++) {
      const ownerId = idOf(number === 3 || number === 6 ? "ann" : "boss");
      await boss.create("Claim", { id: uuid(number), teamId: uuid(100), ownerId, amount: number });
    }
    await boss.create("Vault", { id: uuid(200) });
    await boss.create("Payout", { id: uuid(300), claimId: uuid(0), vaultId: uuid(200) });
  });

  it("refuses everyone where a permission, or half of one, is missing", async () => {
    for (const query of [
      "{ bares { total } }",
      "mutation { createBare { id } }",
      `{ half(id: "${uuid(1)}") { id } }`,
    ]) {
      await boss.fails(query, "PERMISSION_DENIED", /permission denied/);
    }
  });

  it("counts and pages only the readable records", async () => {
    const selection = "(first: 2) { total collection { amount } pageInfo { hasNextPage } }";
    const expected = {
      total: 2,
      collection: [{ amount: 3 }, { amount: 6 }],
      pageInfo: { hasNextPage: false },
    };
    assert.deepEqual(await ann.value(`{ claims${selection} }`), expected);
    assert.deepEqual(await ann.value(`{ team(id: "${uuid(100)}") { claims${selection} } }`), {
      claims: expected,
    });
    assert.deepEqual(await anonymous.value("{ claims { total } }"), { total: 0 });
    assert.equal(await ann.value(`{ claim(id: "${uuid(0)}") { id } }`), null);
  });

  it("gives the same answers whatever the hidden records hold", async () => {
    const { pageInfo } = await boss.value(
      "{ claims(first: 1, order: {field: amount}) { pageInfo { endCursor } } }",
    );
    const ask = () =>
      Promise.all([
        ann.send(
          `{ teams { collection { claims(query: {amount: {gt: 4}}, order: {field: amount, direction: Desc}) { total edges { cursor } } } } }`,
        ),
        ann.send(
          `{ claims(after: "${pageInfo.endCursor}", order: {field: amount}) { pageInfo { hasPreviousPage } } }`,
        ),
        bob.send('{ claims(query: {amount: {eq: 1}, note: {regex: "("}}) { total } }'),
      ]);
    const first = await ask();
    await app.database.query(
      'UPDATE shop."Claim" SET amount = amount + 50, note = $2 WHERE "ownerId" = $1',
      [idOf("boss"), "x"],
    );
    assert.deepEqual(await ask(), first);
  });

  it("applies a target's permissions when a relation leads to it", async () => {
    const query = `{ payout(id: "${uuid(300)}") { claim { id } vault { id } } }`;
    assert.deepEqual(await ann.value(query), { claim: null, vault: null });
    assert.deepEqual(await boss.value(query), { claim: { id: uuid(0) }, vault: { id: uuid(200) } });
    await ann.fails("{ vaults { total } }", "PERMISSION_DENIED");
    await boss.fails(`mutation { deleteVault(id: "${uuid(200)}") }`, "PERMISSION_DENIED");
  });

  it("judges a new record after its hooks", async () => {
    assert.deepEqual(await bob.create("Claim", {}, "ownerId createdByID"), {
      ownerId: idOf("bob"),
      createdByID: idOf("bob"),
    });
    await bob.fails(
      `mutation { createClaim(input: {ownerId: "${idOf("ann")}"}) { id } }`,
      "PERMISSION_DENIED",
    );
    await anonymous.fails("mutation { createClaim { id } }", "PERMISSION_DENIED");
  });

  it("judges an update by the old and the new record, and lets a deny win", async () => {
    const update = (number, input) =>
      `mutation { updateClaim(id: "${uuid(number)}", input: {${input}}) { updatedByID } }`;
    await ann.fails(update(0, `ownerId: "${idOf("ann")}"`), "NOT_FOUND");
    await ann.fails(update(3, `ownerId: "${idOf("bob")}"`), "PERMISSION_DENIED");
    assert.deepEqual(await ann.value(update(3, "locked: true")), { updatedByID: idOf("ann") });
    await boss.fails(update(3, "locked: false"), "PERMISSION_DENIED");
    await ann.fails(`mutation { deleteClaim(id: "${uuid(3)}") }`, "PERMISSION_DENIED");
    await ann.fails(`mutation { deleteClaim(id: "${uuid(0)}") }`, "NOT_FOUND");
  });

  it("lets only one of several simultaneous updates past a permission", async () => {
    const lock = `mutation { updateClaim(id: "${uuid(6)}", input: {locked: true}) { id } }`;
    const results = await Promise.all([1, 2, 3, 4].map(() => ann.send(lock)));
    assert.equal(results.filter(({ errors }) => !errors).length, 1);
  });

  it("stores a record that its author may not read, and returns null", async () => {
    assert.equal(await ann.create("Inbox", { text: "hello" }), null);
    assert.deepEqual(await app.database.query('SELECT text FROM shop."Inbox"'), [
      { text: "hello" },
    ]);
  });
});

describe("grants", () => {
  const allow = (...ids: string[]) => ({ ids, permit: "allow" });
  const clerks = [allow(CLERK)];
  const app = serve(
    appOf(
      [
        type("Memo", { text: "string" }),
        type("Draft", { text: "string" }),
        type("Diary", { text: "string" }),
      ],
      {
        Memo: {
          typeGrants: {
            create: [allow("loggedinUser"), { ids: [idOf("bob")], permit: "deny" }],
            read: [allow("everyone")],
            update: clerks,
            delete: [allow(CLERK, AUDITOR)],
            admin: [allow(AUDITOR)],
          },
        },
        Draft: {
          typeGrants: { create: clerks, read: clerks, update: clerks, delete: clerks },
          recordGrants: {
            read: [allow("creatoruser"), allow(AUDITOR)],
            update: [allow("creatoruser")],
          },
        },
        Diary: { typeGrants: { create: clerks, read: [allow("creatoruser")] } },
      },
      { auth },
    ),
  );
  const anonymous = app.client();
  let boss, ann, bob;
  before(async () => {
    [boss, ann, bob] = await Promise.all(["boss", "ann", "bob"].map((name) => app.as(name)));
  });

  it("admits by the type's lists", async () => {
    const { id } = await ann.create("Memo", {});
    await anonymous.fails("mutation { createMemo { id } }", "PERMISSION_DENIED");
    await bob.fails("mutation { createMemo { id } }", "PERMISSION_DENIED");
    assert.deepEqual(await anonymous.value("{ memos { total } }"), { total: 1 });
    await anonymous.fails("{ drafts { total } }", "PERMISSION_DENIED");
    await ann.fails(`mutation { deleteMemo(id: "${id}") }`, "PERMISSION_DENIED");
    assert.equal(await boss.value(`mutation { deleteMemo(id: "${id}") }`), true);
  });

  it("shows a creator only their own records", async () => {
    const { id } = await ann.create("Diary", {});
    await bob.create("Diary", {});
    assert.deepEqual(await ann.value("{ diaries { collection { id } } }"), {
      collection: [{ id }],
    });
  });

  it("starts a record with the declared lists, and closes the actions that have none", async () => {
    const { id } = await ann.create("Draft", {});
    const update = `mutation { updateDraft(id: "${id}") { id } }`;
    assert.deepEqual(await bob.value("{ drafts { total } }"), { total: 0 });
    assert.equal(await bob.value(`{ draftPermission(id: "${id}") { read { id } } }`), null);
    await boss.fails(update, "PERMISSION_DENIED");
    assert.deepEqual(await ann.value(update), { id });
    await ann.fails(`mutation { deleteDraft(id: "${id}") }`, "PERMISSION_DENIED");
  });

  it("lets an admin replace some of a record's lists and keep the others", async () => {
    const { id } = await ann.create("Memo", {});
    const change = (lists: string) => `mutation { changeMemo(id: "${id}", ${lists}) }`;
    const read = `{ memo(id: "${id}") { id } }`;
    await ann.fails(change("read: []"), "PERMISSION_DENIED");
    await boss.fails(change("read: [{permit: allow}]"), "BAD_USER_INPUT", /needs an id/);
    await boss.value(
      change(
        `read: [{id: "${CLERK.toUpperCase()}", permit: allow}, {ids: ["${idOf("bob")}", "${CLERK}"], permit: deny}]`,
      ),
    );
    await boss.value(change("update: []"));
    assert.deepEqual(await Promise.all([ann, bob, anonymous].map((user) => user.value(read))), [
      { id },
      null,
      null,
    ]);
    await ann.fails(`mutation { updateMemo(id: "${id}") { id } }`, "PERMISSION_DENIED");
    assert.deepEqual(
      await ann.value(
        `{ memoPermission(id: "${id}") { read { id all: ids permit } update { id } delete { id } } }`,
      ),
      {
        read: [
          { id: CLERK, all: [CLERK], permit: "allow" },
          { id: null, all: [idOf("bob"), CLERK], permit: "deny" },
        ],
        update: [],
        delete: null,
      },
    );
  });
});

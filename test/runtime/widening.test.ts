import assert from "node:assert/strict";
import fc from "fast-check";
import { describe, it } from "mocha";
import { ANONYMOUS } from "../../runtime/auth/caller.js";
import { Access } from "../../runtime/permissions/access.js";
import { ruleHolds } from "../../runtime/permissions/rule.js";
import { manifestOf } from "../support/deploy.js";
import { impact, move, part } from "./impact-support.js";
import { ALL_OPERATIONS, ALL_RECORDS, ALLOW, appOf, type } from "./support.js";

const is = (left, value, operator = "=") => ({ left, operator, right: { value } });
const allow = (...conditions) => ({ permit: "allow", conditions });
const deny = (...conditions) => ({ permit: "deny", conditions });
const [ADMIN, CLERK] = ["admin", "clerk"].map((role) => is({ user: "role" }, role));
const SIGNED_IN = is({ user: "_loggedIn" }, true);
const ROLE = "abcdef00-0000-4000-8000-000000000001";
const guarded = (permission, byName = { a: "string", b: "string" }, rest = {}) =>
  appOf([type("Part", byName)], { Part: permission }, rest);
const policies = (record, ...rest) => guarded({ record, gql: ALL_OPERATIONS }, ...rest);
const reads = (...read) => policies({ read });
const grants = (ids, permit = "allow") => ({ ids, permit });
const lists = (read, rest) => guarded({ typeGrants: { read } }, undefined, rest);
const bot = (rest) => ({ auth: { name: "staff", machineUsers: [{ name: "bot", ...rest }] } });
const byRole = (role) =>
  policies(
    { create: [allow(ADMIN)], read: [allow(CLERK)] },
    undefined,
    bot({ attributes: { role } }),
  );
const onA = { read: [allow(is({ record: "a" }, "x"))] };

const PERMISSIONS = [
  ["a new type", {}, part({}), []],
  ["a first permission", guarded("none"), reads(allow()), ["read"]],
  ["a removed permission", part({}), guarded("none"), []],
  ["a new allow", reads(allow(ADMIN)), reads(allow(ADMIN), allow(CLERK)), ["read"]],
  ["a removed allow", reads(allow(ADMIN), allow(CLERK)), reads(allow(CLERK)), []],
  ["a looser allow", reads(allow(ADMIN)), reads(allow(SIGNED_IN)), ["read"]],
  ["a stricter allow", reads(allow(SIGNED_IN)), reads(allow(ADMIN)), []],
  [
    "a shorter list",
    reads(allow(is({ user: "role" }, ["admin", "clerk"], "in"))),
    reads(allow(ADMIN)),
    [],
  ],
  ["a removed deny", reads(allow(), deny(CLERK)), reads(allow()), ["read"]],
  [
    "a narrower deny",
    reads(allow(), deny(CLERK)),
    reads(allow(), deny(CLERK, is({ record: "a" }, "x"))),
    ["read"],
  ],
  ["a new deny", reads(allow()), reads(allow(), deny(CLERK)), []],
  [
    "reads that let others find records to delete",
    policies({ read: [allow(ADMIN)], delete: ALLOW }),
    policies({ read: ALLOW, delete: ALLOW }),
    ["read", "delete"],
  ],
  [
    "reads that let nobody else delete",
    policies({ read: [allow(ADMIN)], delete: [allow(ADMIN)] }),
    policies({ read: ALLOW, delete: [allow(ADMIN)] }),
    ["read"],
  ],
  [
    "an opened operation",
    guarded({ record: ALL_RECORDS, gql: [{ ...allow(), actions: ["read"] }] }),
    guarded({ record: ALL_RECORDS, gql: [{ ...allow(), actions: ["read", "create"] }] }),
    ["create"],
  ],
  [
    "a policy that follows a rename",
    policies(onA, { a: "string" }),
    policies({ read: [allow(is({ record: "c" }, "x"))] }, { c: "string" }),
    [],
    [move("a", "c", "Part")],
  ],
  [
    "a policy that ignores a swap",
    policies(onA),
    policies(onA),
    ["read"],
    [move("a", "b", "Part"), move("b", "a", "Part")],
  ],
  ["a looser grant", lists([grants([ROLE])]), lists([grants(["loggedinUser"])]), ["read"]],
  ["a stricter grant", lists([grants(["everyone"])]), lists([grants([ROLE])]), []],
  [
    "a removed denial",
    lists([grants(["everyone"]), grants([ROLE], "deny")]),
    lists([grants(["everyone"])]),
    ["read"],
  ],
  ["a machine user's new role", byRole("clerk"), byRole("admin"), ["create"]],
  ["a machine user's useless role", byRole("clerk"), byRole("guest"), []],
  [
    "a machine user's new id",
    lists([grants([ROLE])], bot({})),
    lists([grants([ROLE])], bot({ attributeList: [ROLE] })),
    ["read"],
  ],
];

describe("the permissions that widen", () => {
  for (const [title, before, after, actions, moves] of PERMISSIONS) {
    it(`are ${actions.join(" and ") || "none"} for ${title}`, () => {
      const messages = impact("PERMISSION_WIDENED", before, after, moves);
      assert.deepEqual(
        messages.map((message) => /may now (\w+) Part/.exec(message)[1]),
        actions,
      );
    });
  }
});

describe("a random change of permissions", () => {
  const [OTHER_ROLE, CALLER] = [ROLE.replace(/1$/, "2"), ROLE.replace(/1$/, "3")];
  const some = (item, maxLength = 2) => fc.array(item, { maxLength });
  const permit = fc.constantFrom("allow", "allow", "deny");
  const conditions = fc.constantFrom(
    ...[ADMIN, CLERK, SIGNED_IN, is({ user: "_loggedIn" }, false)],
    ...["in", "not in"].map((operator) => is({ user: "role" }, ["admin", "clerk"], operator)),
    ...["=", "!=", "in"].map((operator) => is({ record: "a" }, "admin", operator)),
    { left: { record: "a" }, operator: "=", right: { user: "role" } },
  );
  const policy = fc.record({ permit, conditions: some(conditions) });
  const id = fc.constantFrom("everyone", "loggedinUser", "creatoruser", ROLE, OTHER_ROLE);
  const grant = fc.record({ permit, ids: fc.array(id, { minLength: 1, maxLength: 2 }) });
  const perAction = (entry) => fc.record({ read: some(entry, 3), delete: some(entry, 3) });
  const permission = fc.record(
    { record: perAction(policy), typeGrants: perAction(grant), gql: fc.constant(ALL_OPERATIONS) },
    { requiredKeys: [] },
  );
  const callers = [
    ANONYMOUS,
    ...[{}, { role: "admin" }, { role: "clerk" }, { role: ["admin"] }].flatMap((attributes) =>
      [[], [ROLE], [ROLE, OTHER_ROLE]].map((attributeList) => ({
        ...ANONYMOUS,
        id: CALLER,
        type: "machine_user",
        attributes,
        attributeList,
      })),
    ),
  ];
  const records = [null, "admin", "clerk"].flatMap((a) =>
    [null, CALLER].map((_createdBy) => ({ a, _createdBy })),
  );

  /** For each caller and record, whether the runtime allows the action. */
  function decisions(draft, action) {
    const { types, permissions } = manifestOf(draft);
    return callers.flatMap((caller) => {
      const access = new Access(new Map([[types[0], permissions[0]]]), caller);
      const reaches = (record) =>
        [action, "read"].every((one) => ruleHolds(access.records(types[0], one), record));
      return records.map((record) => access.mayUse(types[0], action) && reaches(record));
    });
  }

  it("is called wider whenever the runtime lets anyone do more", () => {
    const property = fc.property(permission, permission, (first, second) => {
      // The second keeps whichever models it does not replace, so that the two are alike.
      for (const [before, after] of [
        [first, { ...first, ...second }],
        [first, second],
      ]) {
        const drafts = [before, after].map((one) => guarded(one));
        const said = impact("PERMISSION_WIDENED", ...drafts).join();
        for (const action of ["read", "delete"]) {
          const [was, now] = drafts.map((draft) => decisions(draft, action));
          if (now.some((allowed, index) => allowed && !was[index]))
            assert.ok(said.includes(action));
        }
      }
    });
    fc.assert(property, { seed: 4, numRuns: 400 });
  });
});

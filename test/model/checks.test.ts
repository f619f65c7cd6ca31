import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { finishManifest } from "../../model/finish.js";
import { enumOf, field, keyTo, type } from "../reconciler/cases.js";
import { manifestOf } from "../support/deploy.js";

const note = (fields, rest) => ({ types: [type("Note", fields, rest)] });
const policy = (left) => [
  { permit: "allow", conditions: [{ left, operator: "=", right: { user: "id" } }] },
];
const guarded = (rest) => ({
  ...note([field("ownerId", "uuid")]),
  permissions: [{ namespace: "shop", name: "Note", ...rest }],
});
const flow = (...states) => ({ stateFlows: [{ namespace: "shop", name: "review", states }] });
const parent = (name, backward) => ({
  name,
  sourceField: "parentId",
  targetType: "Note",
  backward,
});

const FAULTS = [
  [
    note([field("a", "string", { requird: true })]),
    /fields\.a: Unknown key "requird". Did you mean "required"/,
  ],
  [note([field("a", "strng")]), /"strng" is not one of.*Did you mean "string"/],
  [note([field("a", "string", { hooks: { create: () => 1 } })]), /Expected a script/],
  [note([field("id")]), /has an "id" already/],
  [note([field("a"), field("a")]), /"a" is used twice/],
  [note([field("_created")]), /must start with a letter/],
  [note([field('a"; DROP TABLE x; --')]), /must start with a letter/],
  [note([field("not")]), /filters use it/],
  [note([enumOf("a", [])]), /at least one value/],
  [note([enumOf("a", ["in progress"])]), /"in progress" cannot be a value/],
  [note([field("a", "nested")]), /needs a member/],
  [note([field("a", "string", { array: true, unique: true })]), /cannot be unique/],
  [note([field("a", "decimal", { scale: 13 })]), /scale/],
  [note([field("a", "string", { serial: { start: 1, format: "%s" } })]), /exactly one of %d/],
  [note([field("a", "float", { serial: { start: 1 } })]), /integer or a string/],
  [
    note([field("title")], { indexes: [{ name: "i", fields: ["titel", "id"] }] }),
    /no field "titel". Did you mean "title"/,
  ],
  [note([keyTo("a", "Nota")]), /no type "Nota".*Did you mean "Note"/],
  [note([field("a", "string", { foreignKey: { type: "Note" } })]), /Its type is string/],
  [
    note([field("b", "uuid"), keyTo("a", "Note", { foreignKey: { type: "Note", field: "b" } })]),
    /Note.b must be unique/,
  ],
  [
    note([field("title"), keyTo("parentId", "Note")], {
      relations: [parent("parent", { name: "title" })],
    }),
    /adds "title" to Note/,
  ],
  [note([], { namespace: "pg_temp" }), /reserved by PostgreSQL/],
  [note([], { namespace: "_selvage" }), /must start with a letter or digit/],
  [{ types: [type("Species", [])] }, /plural of "Species" is the same word/],
  [{ types: [type("Note", []), type("Note", [])] }, /declared more than once/],
  [
    { types: [type("Note", []), type("Note", [], { namespace: "other" })] },
    /both need the GraphQL name "Note"/,
  ],
  [
    { types: [type("Note", [enumOf("state", ["A"])]), type("NoteState", [])] },
    /Note.state and shop\/NoteState both need/,
  ],
  [{ types: [type("Note", []), type("Memo", [], { plural: "Notes" })] }, /GraphQL name "notes"/],
  [{ types: [type("Query", [])] }, /the API itself/],
  [guarded({ record: { read: policy({ record: "ownrId" }) } }), /Did you mean "ownerId"/],
  [guarded({ record: { update: policy({ record: "ownerId" }) } }), /use oldRecord or newRecord/],
  [
    guarded({ gql: [{ ...policy({ record: "ownerId" })[0], actions: ["read"] }] }),
    /only the user is known/,
  ],
  [
    guarded({ typeGrants: { read: [{ ids: ["loggedInUser"], permit: "allow" }] } }),
    /Did you mean "loggedinUser"/,
  ],
  [{ permissions: [{ namespace: "shop", name: "Note" }] }, /no type "Note"/],
  [
    flow(
      { name: "draft", transitions: [{ action: "send", destination: "snt" }] },
      { name: "sent" },
    ),
    /Did you mean "sent"/,
  ],
  [flow({ name: "draft", approvers: [{}] }), /needs an id or a condition/],
  [
    {
      ...note([]),
      auth: {
        name: "staff",
        userProfile: { namespace: "shop", type: "Note", usernameField: "email" },
      },
    },
    /no field "email"/,
  ],
  [note([field("a", "string", { renamedFrom: "a" })]), /"a", which is its own name/],
  [note([field("a", "uuid", { renamedFrom: "id" })]), /"id", which no declared field can be/],
  [note([field("a", "string", { renamedFrom: "b c" })]), /"b c", which no declared field/],
  [
    note(["a", "b"].map((name) => field(name, "string", { renamedFrom: "c" }))),
    /"b" cannot be renamed from "c", since "a" is renamed from it too/,
  ],
  [
    note([field("a", "nested", { fields: [field("b", "string", { renamedFrom: "b" })] })]),
    /field "b" cannot be renamed from "b"/,
  ],
  [
    note([field("a", "enum", { values: [{ value: "A", renamedFrom: "null" }] })]),
    /"null", which no declared value/,
  ],
  [note([], { renamedFrom: "a memo" }), /"a memo", which no declared type/],
  [
    { types: ["A", "B"].map((name) => type(name, [], { renamedFrom: "C" })) },
    /type "B" cannot be renamed from "C", since "A"/,
  ],
  [flow({ name: "open", renamedFrom: "open" }), /state "open" cannot be renamed from "open"/],
  [{ app: { name: "shop", allowedIpAddresses: ["10.0.0.0/33"] } }, /not an IP address/],
];

describe("checking a Manifest", () => {
  for (const [draft, message] of FAULTS) {
    it(`reports ${message.source}`, () => {
      assert.throws(() => manifestOf(draft), { code: "INVALID_APP", message });
    });
  }

  it("asks the loader where each fault is, and only warns of a link with no source", () => {
    const draft = { ...manifestOf({}), ...note([], { relations: [parent("parent")] }) };
    const { warnings } = finishManifest(draft, ({ key, path }) => ({
      file: [key, ...path].join(" "),
      line: 3,
    }));
    assert.deepEqual(
      warnings.map(({ location }) => location),
      [{ file: "type:shop/Note relations parent", line: 3 }],
    );
  });

  it("accepts a swap, and a member that was called id", () => {
    const box = field("box", "nested", { fields: [field("key", "string", { renamedFrom: "id" })] });
    const swapped = [
      field("a", "string", { renamedFrom: "b" }),
      field("b", "string", { renamedFrom: "a" }),
    ];
    assert.deepEqual(
      finishManifest({ ...manifestOf({}), ...note([box, ...swapped]) }).warnings,
      [],
    );
  });

  it("warns that a script's numbers are unknown to a serial", () => {
    const serial = field("a", "integer", { serial: { start: 1 }, backfill: { cel: "1" } });
    const [warning] = finishManifest({ ...manifestOf({}), ...note([serial]) }).warnings;
    assert.match(warning.message, /backfill of the serial "a" does not draw from its sequence/);
  });

  it("gives one form to an app however its defaults and order are spelt", () => {
    const terse = [
      type("A", [field("x", "string", { unique: true })]),
      type("B", [keyTo("aId", "A")]),
    ];
    const spelt = [
      type(
        "B",
        [
          field("aId", "uuid", {
            index: true,
            required: false,
            foreignKey: { type: "A", field: "id" },
          }),
        ],
        { plural: "Bs", indexes: [] },
      ),
      type("A", [field("x", "string", { unique: true, index: true, description: "", hooks: {} })], {
        settings: { defaultPageSize: 100 },
      }),
    ];
    assert.deepEqual(manifestOf({ types: spelt }), manifestOf({ types: terse }));
    assert.deepEqual(manifestOf(manifestOf({ types: terse })), manifestOf({ types: terse }));
  });

  it("keeps a relation declared from both sides on the side with the key", () => {
    const forward = { name: "author", sourceField: "authorId", targetType: "Author" };
    const mirror = {
      name: "notes",
      sourceField: "id",
      targetType: "Note",
      targetField: "authorId",
      many: true,
    };
    const notes = (relation) =>
      type("Note", [keyTo("authorId", "Author")], { relations: [relation] });
    assert.deepEqual(
      manifestOf({ types: [notes(forward), type("Author", [], { relations: [mirror] })] }),
      manifestOf({
        types: [notes({ ...forward, backward: { name: "notes", many: true } }), type("Author", [])],
      }),
    );
  });
});

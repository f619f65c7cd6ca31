import assert from "node:assert/strict";
import { buildSchema as parseSchema, findBreakingChanges, printSchema } from "graphql";
import { describe, it } from "mocha";
import { finishManifest } from "../../model/finish.js";
import { buildSchema } from "../../runtime/graphql/schema.js";
import { manifestOf } from "../support/deploy.js";
import { impact, move, part } from "./impact-support.js";
import { appOf, enumOf, fields, type } from "./support.js";

function schemaOf(draft) {
  const manifest = manifestOf(draft);
  const permissionOf = ({ name }) => manifest.permissions.find((one) => one.name === name);
  return buildSchema(manifest, new Map(manifest.types.map((one) => [one, permissionOf(one)])));
}

/** What the library finds, once each type that still answers to its old name is given that name. */
function libraryFinds(before, after) {
  const [was, now] = [schemaOf(before), schemaOf(after)];
  const kept = [...now.extensions.typeAliases].filter(
    ([old, name]) => was.getType(old) && !now.getType(old) && !was.getType(name),
  );
  const oldNames = new Map(kept.map(([old, name]) => [name, old]));
  const text = printSchema(now).replace(/\w+/g, (name) => oldNames.get(name) ?? name);
  return findBreakingChanges(was, parseSchema(text));
}

const text = (rest = {}) => ({ type: "string", ...rest });
const object = (byName, rest = {}) => ({ type: "nested", fields: fields(byName), ...rest });
const pair = (name, ...names) => ({ indexes: [{ name, fields: names, unique: true }] });
const linked = (relation, maker = type("Maker", {}), name = "Part", rest = {}) =>
  appOf([
    maker,
    type(
      name,
      { makerId: "uuid" },
      {
        relations: relation
          ? [{ sourceField: "makerId", targetType: maker.name, ...relation }]
          : [],
        ...rest,
      },
    ),
  ]);
const back = (name, many = true) => ({ name: "maker", backward: { name, many } });

const SHAPES = {
  absent: undefined,
  text: text(),
  "required text": text({ required: true }),
  "required text with a hook": text({ required: true, hooks: { create: { cel: "'a'" } } }),
  "unique text": text({ unique: true }),
  "a list of text": text({ array: true }),
  integer: { type: "integer" },
  float: { type: "float" },
  "one value": enumOf("A"),
  "two values": enumOf("A", "B"),
  "an object": object({ a: "string" }),
  "a larger object": object({ a: "string", b: "string" }),
  "a stricter object": object({ a: text({ required: true }) }),
  "another object": object({ a: "integer" }),
};

const unlisted = (draft) => ({
  ...draft,
  app: { name: "shop", unlisted: { databases: ["shop"] } },
});

const CASES = [
  [
    "a namespace that leaves the API",
    part({}),
    unlisted(part({})),
    [],
    ["The type Part is removed."],
  ],
  ["a change outside the API", unlisted(part({ a: "string" })), unlisted(part({})), [], []],
  ["a removed type", linked(), appOf([type("Maker", {})]), [], ["The type Part is removed."]],
  [
    "another plural",
    part({}),
    part({}, { plural: "Stock" }),
    [],
    ["The operation parts is removed."],
  ],
  [
    "a removed relation",
    linked({ name: "maker" }),
    linked(),
    [],
    ["The relation Part.maker is removed."],
  ],
  [
    "a removed backward relation",
    linked(back("parts")),
    linked({ name: "maker" }),
    [],
    ["The relation Maker.parts is removed."],
  ],
  [
    "a relation to fewer",
    linked(back("made")),
    linked(back("made", false)),
    [],
    ["The relation Maker.made changes from a list of Part to one Part."],
  ],
  [
    "a removed key",
    part({ a: "string" }, pair("both", "kept", "a")),
    part({ a: "string" }),
    [],
    ["partBy no longer takes both."],
  ],
  [
    "a key with other fields",
    part({ a: "string" }, pair("both", "kept", "a")),
    part({ a: "string" }, pair("both", "kept", "id")),
    [],
    ["The key both of partBy has other fields."],
  ],
  [
    "grants given up",
    appOf([type("Part", {})], {
      Part: { typeGrants: { read: [{ ids: ["everyone"], permit: "allow" }] } },
    }),
    appOf([type("Part", {})]),
    [],
    ["The operation partPermission is removed.", "The operation changePart is removed."],
  ],
  [
    "a renamed field",
    part({ a: text({ required: true, unique: true }) }),
    part({ b: text({ required: true, unique: true, renamedFrom: "a" }) }),
    [move("a", "b", "Part")],
    [],
  ],
  [
    "a renamed object and member",
    part({ a: object({ x: enumOf("A") }) }),
    part({ b: object({ y: { ...enumOf("A"), renamedFrom: "x" } }, { renamedFrom: "a" }) }),
    [move("a", "b", "Part"), move("x", "y", "Part", "b")],
    [],
  ],
  [
    "a renamed field of a key",
    part({ a: "string" }, pair("idx_kept_a", "kept", "a")),
    part({ b: text({ renamedFrom: "a" }) }, pair("idx_kept_b", "kept", "b")),
    [move("a", "b", "Part")],
    [],
  ],
  [
    "a renamed value",
    part({ a: enumOf("A") }),
    part({ a: { type: "enum", values: [{ value: "B", renamedFrom: "A" }] } }),
    [move("A", "B", "Part", "a")],
    [],
  ],
  [
    "a renamed source",
    linked(back("parts")),
    linked(back("items"), undefined, "Item", { renamedFrom: "Part" }),
    [move("Part", "Item")],
    [],
  ],
  [
    "a renamed target",
    linked({ name: "maker" }),
    linked({ name: "brand" }, type("Brand", {}, { renamedFrom: "Maker" })),
    [move("Maker", "Brand")],
    [],
  ],
  [
    "a rename with a new type",
    part({ a: "string" }),
    part({ b: { type: "integer", renamedFrom: "a" } }),
    [move("a", "b", "Part")],
    ["Part.b changes from string to integer."],
  ],
  [
    "a field's dropped hint",
    part({ b: text({ renamedFrom: "a" }) }),
    part({ b: "string" }),
    [],
    ["Part.a no longer works as the old name of b."],
  ],
  [
    "a type's dropped hint",
    part({}, { renamedFrom: "Item" }),
    part({}),
    [],
    ["The type Item no longer works as the old name of Part."],
  ],
  [
    "a rename that is rolled back",
    part({ b: text({ renamedFrom: "a" }) }),
    part({ a: "string" }),
    [move("b", "a", "Part")],
    ["Part.b is renamed to a, and its old name is not kept."],
  ],
];

const resolver = (input, output = text({ required: true })) => ({
  resolvers: [
    {
      namespace: "shop",
      name: "quote",
      operation: "query",
      input: fields(input),
      output,
      body: { kind: "function", script: { js: "1" } },
    },
  ],
});

/** The schema does not show these. */
const UNSEEN = [
  [
    "a swap",
    part({ a: "string", b: "string" }),
    part({ a: text({ renamedFrom: "b" }), b: text({ renamedFrom: "a" }) }),
    [move("a", "b", "Part"), move("b", "a", "Part")],
    [
      "Part.a is renamed to b, and its old name now means something else.",
      "Part.b is renamed to a, and its old name now means something else.",
    ],
  ],
  [
    "a removed file",
    part({}, { files: [{ name: "photo" }] }),
    part({}),
    [],
    ["The file Part.photo is removed."],
  ],
  [
    "a feature turned off",
    part({}, { settings: { aggregation: true } }),
    part({}),
    [],
    ["The operation aggregateParts is removed."],
  ],
  ["a removed resolver", resolver({}), {}, [], ["The query quote is removed."]],
  ["a resolver's new option", resolver({}), resolver({ a: "string" }), [], []],
  [
    "a resolver's changed arguments",
    resolver({ a: "string", b: "string", c: "string" }),
    resolver({ b: "integer", c: text({ required: true }), d: text({ required: true }) }, text()),
    [],
    [
      "The argument quote.a is removed.",
      "The argument quote.b changes from string to integer.",
      "The argument quote.c must now be given.",
      "The argument quote.d is new and must be given.",
      "The result quote may now be null.",
    ],
  ],
];

describe("the changes that break clients", () => {
  for (const [from, was] of Object.entries(SHAPES)) {
    it(`are those that GraphQL finds, from a field that is ${from} to each other kind`, () => {
      for (const [to, now] of Object.entries(SHAPES)) {
        for (const name of was && now ? ["x", "y"] : ["x"]) {
          const before = part(was ? { x: was } : {});
          const after = part(
            now ? { [name]: { ...now, renamedFrom: name === "y" ? "x" : "" } } : {},
          );
          const ours = impact(
            "API_BREAKING",
            before,
            after,
            name === "y" ? [move("x", "y", "Part")] : [],
          );
          const theirs = libraryFinds(before, after);
          // With two names, a field that must be given is optional in the schema.
          const hidden = name === "y" && ours.join() === "Part.y must now be given.";
          assert.equal(
            ours.length > 0,
            theirs.length > 0 || hidden,
            JSON.stringify({ to, name, ours, theirs }),
          );
        }
      }
    });
  }

  for (const [title, before, after, moves, messages] of CASES) {
    it(`agree with GraphQL on ${title}`, () => {
      assert.deepEqual(impact("API_BREAKING", before, after, moves), messages);
      const theirs = libraryFinds(before, after);
      assert.equal(theirs.length > 0, messages.length > 0, JSON.stringify(theirs));
    });
  }

  for (const [title, before, after, moves, messages] of UNSEEN) {
    it(`cover ${title}`, () => {
      assert.deepEqual(impact("API_BREAKING", before, after, moves), messages);
    });
  }
});

describe("a helper's name that is taken", () => {
  const granted = appOf([type("Part", {})], {
    Part: { typeGrants: { read: [{ ids: ["everyone"], permit: "allow" }] } },
  });
  const types = {
    PartBoxInput: part({ box: object({ a: "string" }) }),
    PartGradeEnumFilter: part({ grade: enumOf("A") }),
    PartBoxesArrayQueryInput: part({ boxes: object({ a: "string" }, { array: true }) }),
    LengthFilter: part({ tags: text({ array: true }) }),
    StringArrayFilter: part({ tags: text({ array: true }) }),
    DateBetweenFilter: part({ due: "date" }),
    PermissionItem: granted,
    PartPermission: granted,
    PartBy: part({ code: text({ unique: true }) }),
  };
  const warningsOf = (draft) =>
    finishManifest({ ...manifestOf({}), ...draft }).warnings.map(({ message }) => message);

  for (const [name, app] of Object.entries(types)) {
    it(`is a warning for ${name}, as the schema renames it or leaves it out`, () => {
      const draft = { ...app, types: [...app.types, type(name, {}, { plural: "Others" })] };
      assert.deepEqual(warningsOf(app), []);
      const [warning, ...others] = warningsOf(draft);
      assert.deepEqual(others, []);
      assert.match(warning, new RegExp(`"${name}"`, "i"));
      const renamed = schemaOf(draft).getType(`${name}_2`) !== undefined;
      assert.match(warning, renamed ? /gains a suffix/ : /is left out/);
    });
  }
});

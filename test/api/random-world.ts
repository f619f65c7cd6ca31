// Random records, filters, orders and policies, drawn from few values so that they often meet.
import fc from "fast-check";
import { ALL_OPERATIONS, appOf, enumOf, fields, type, uuid } from "../runtime/support.js";

const pick = <Item>(items: Item[]) => fc.constantFrom(...items);
const orNull = <Item>(item: fc.Arbitrary<Item>) => fc.option(item, { freq: 4 });
const few = <Item>(item: fc.Arbitrary<Item>, maxLength = 3) => fc.array(item, { maxLength });

/** Each list is in ascending order, under any collation. */
export const VALUES = {
  word: ["", "a", "ab", "b", "bab"],
  rank: [-1, 0, 2, 10],
  mass: [-0.5, 0.25, 2, 10.5],
  cost: ["-1.00", "2.50", "10.00"],
  live: [false, true],
  tone: ["dark", "light"],
  day: ["2030-12-31", "2031-01-01"],
  hour: ["09:05", "23:59"],
  seen: ["2031-01-01T00:00:00Z", "2031-01-01T00:00:00.5Z", "2031-01-02T00:00:00Z"],
  parentId: [uuid(0), uuid(1), uuid(2)],
};
const ORDERED = ["rank", "mass", "cost", "day", "hour", "seen"];
const TEXT_TESTS = [
  "contains",
  "notContains",
  "hasPrefix",
  "notHasPrefix",
  "hasSuffix",
  "notHasSuffix",
];

const value = (name: string) => pick<unknown>(VALUES[name]);
const member = fc.record({ rank: orNull(value("rank")), word: orNull(value("word")) });

export const records = fc
  .array(
    fc.record({
      ...Object.fromEntries(Object.keys(VALUES).map((name) => [name, orNull(value(name))])),
      tags: orNull(few(value("word"))),
      box: orNull(member),
      lines: orNull(few(member)),
      _created: value("seen"),
    }),
    { minLength: 4, maxLength: 14, size: "max" },
  )
  .map((rows) => rows.map((row, index) => ({ ...row, id: uuid(index) })));

/** An object with one of the entries, or sometimes two. */
function someOf(entries: Record<string, fc.Arbitrary<unknown>>) {
  const one = fc.oneof(
    ...Object.entries(entries).map(([key, item]) => item.map((drawn) => ({ [key]: drawn }))),
  );
  return fc.oneof(
    one,
    one,
    fc.tuple(one, one).map(([a, b]) => ({ ...a, ...b })),
  );
}

function scalarFilter(name: string) {
  const item = value(name);
  const each = (keys: string[], operand) => Object.fromEntries(keys.map((key) => [key, operand]));
  return someOf({
    ...each(["eq", "ne"], orNull(item)),
    ...(name !== "live" && each(["in", "nin"], few(orNull(item)))),
    ...(ORDERED.includes(name) && {
      ...each(["lt", "lte", "gt", "gte"], item),
      between: fc.record({ min: item, max: item }),
    }),
    ...(name === "word" && {
      ...each(TEXT_TESTS, pick(["a", "b", "A", "%", "_", ""])),
      regex: pick(["^a", "b$", "a.", "^$"]),
    }),
  });
}

const members = { rank: scalarFilter("rank"), word: scalarFilter("word") };
const listFilter = (element) => ({
  len: someOf({ eq: fc.nat(2), gt: fc.nat(2), lte: fc.nat(2) }),
  has: element,
  all: element,
  exists: fc.boolean(),
});
const fieldFilter = someOf({
  ...Object.fromEntries(Object.keys(VALUES).map((name) => [name, scalarFilter(name)])),
  tags: someOf({ ...listFilter(members.word), eq: value("word") }),
  box: someOf({ ...members, exists: fc.boolean() }),
  lines: someOf({ ...listFilter(someOf(members)), ...members }),
});
const combined = (part) => someOf({ and: few(part, 2), or: few(part), not: few(part, 2) });

export const filters = fc.oneof(
  fc.constant({}),
  fieldFilter,
  combined(fieldFilter),
  combined(combined(fieldFilter)),
);

export const orders = few(
  fc.record({ field: pick(Object.keys(VALUES)), direction: pick(["Asc", "Desc"]) }),
);

export const USERS = {
  ann: { word: "ab", rank: 2, tags: ["a", "b"] },
  bob: { word: "b" },
};

const condition = fc
  .oneof(
    ...["word", "rank", "live", "tone"].map((name) =>
      fc.tuple(
        fc.constant({ record: name }),
        pick(["=", "!="]),
        value(name).map((drawn) => ({ value: drawn })),
      ),
    ),
    fc.tuple(
      pick([{ record: "word" }, { user: "word" }]),
      pick(["in", "not in"]),
      pick([{ record: "tags" }, { user: "tags" }, { value: ["a", "b"] }]),
    ),
    fc.tuple(
      fc.constant({ record: "tags" }),
      pick(["hasAny", "not hasAny"]),
      pick([{ user: "tags" }, { value: ["ab"] }]),
    ),
    fc.tuple(
      fc.constant({ record: "rank" }),
      pick(["=", "!="]),
      pick([{ user: "rank" }, { record: "mass" }]),
    ),
  )
  .map(([left, operator, right]) => ({ left, operator, right }));
const policy = (permit: string, minLength: number) =>
  fc.record({
    permit: fc.constant(permit),
    conditions: fc.array(condition, { minLength, maxLength: 2 }),
  });

/** The read policies of the types `Kit0`, `Kit1` and so on, which are otherwise alike. */
export const POLICIES = fc.sample(
  fc
    .tuple(policy("allow", 0), few(policy("allow", 1), 2), few(policy("deny", 1), 2))
    .map((parts) => parts.flat()),
  { seed: 11, numRuns: 20 },
);

const nested = { type: "nested", fields: fields({ rank: "integer", word: "string" }) };
const kit = (name: string) =>
  type(
    name,
    {
      word: "string",
      rank: "integer",
      mass: "float",
      cost: { type: "decimal", scale: 2 },
      live: "boolean",
      tone: enumOf(...VALUES.tone),
      day: "date",
      hour: "time",
      seen: "datetime",
      parentId: "uuid",
      tags: { type: "string", array: true },
      box: nested,
      lines: { ...nested, array: true },
    },
    {
      plural: `${name}List`,
      settings: { aggregation: true },
      relations: [
        {
          name: "parent",
          sourceField: "parentId",
          targetType: name,
          backward: { name: "children", many: true },
        },
      ],
    },
  );

export const RANDOM_APP = appOf(
  POLICIES.map((_, index) => kit(`Kit${index}`)),
  Object.fromEntries(
    POLICIES.map((read, index) => [`Kit${index}`, { record: { read }, gql: ALL_OPERATIONS }]),
  ),
  {
    auth: {
      name: "staff",
      machineUsers: Object.entries(USERS).map(([name, attributes]) => ({ name, attributes })),
    },
  },
);

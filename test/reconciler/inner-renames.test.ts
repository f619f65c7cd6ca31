import { describe } from "mocha";
import { enumOf, field, holding, nested, note, refusal, renamed } from "./builders.js";
import { type Case, runCases } from "./cases.js";

const list = { array: true };

function rewrites(from, values, to, expected, hazards = ""): Case {
  return {
    given: holding(from, ...values),
    to: note(to),
    values: { [`Note.${to.name}`]: expected },
    hazards: `TABLE_REWRITE ${hazards}`,
  };
}

describe("renaming members", () => {
  const [zip, city] = [field("zip"), field("city")];
  const home = (members, rest = {}) => nested("home", members, rest);
  runCases({
    "moves the value in each object": rewrites(
      home([zip, city]),
      [{ zip: "1", city: "Oslo" }, { zip: null, city: "Rome" }, null],
      home([renamed(zip, "code"), city]),
      [{ code: "1", city: "Oslo" }, { code: null, city: "Rome" }, null],
    ),
    "moves it in every object of a list": rewrites(
      home([zip], list),
      [[{ zip: "1" }, { zip: "2" }], []],
      home([renamed(zip, "code")], list),
      [[{ code: "1" }, { code: "2" }], []],
    ),
    "swaps two": rewrites(
      home([zip, city]),
      [{ zip: "1", city: "Oslo" }],
      home([renamed(zip, "city"), renamed(city, "zip")]),
      [{ city: "1", zip: "Oslo" }],
      "API_BREAKING",
    ),
    "does not swap again while the hints stay": {
      given: [
        ...holding(home([zip, city]), { zip: "1", city: "Oslo" }),
        note(home([renamed(zip, "city"), renamed(city, "zip")])),
      ],
      to: note(home([renamed(zip, "city"), renamed(city, "zip"), field("street")])),
      sql: [],
    },
    "shifts a chain along": rewrites(
      home([zip, city]),
      [{ zip: "1", city: "Oslo" }],
      home([renamed(zip, "city"), renamed(city, "town")]),
      [{ city: "1", town: "Oslo" }],
      "API_BREAKING",
    ),
    "reaches an object inside an object": rewrites(
      home([nested("post", [zip])]),
      [{ post: { zip: "1" } }, { post: null }],
      home([nested("post", [renamed(zip, "code")])]),
      [{ post: { code: "1" } }, { post: null }],
    ),
    "renames an inner object and its member at once": rewrites(
      home([nested("post", [zip], list)]),
      [{ post: [{ zip: "1" }] }],
      home([renamed(nested("post", [renamed(zip, "code")], list), "mail")]),
      [{ mail: [{ code: "1" }] }],
    ),
    "renames the field and its member at once": rewrites(
      home([zip]),
      [{ zip: "1" }],
      renamed(home([renamed(zip, "code")]), "address"),
      [{ code: "1" }],
    ),
    "renames and retypes at once": rewrites(
      home([zip]),
      [{ zip: "12" }],
      home([renamed(zip, "code", { type: "integer" })]),
      [{ code: 12 }],
      "API_BREAKING",
    ),
    "takes a name that JavaScript objects have": rewrites(
      home([zip]),
      [{ zip: "1" }],
      home([renamed(zip, "constructor")]),
      [{ constructor: "1" }],
    ),
    "leaves a retained member where it is": {
      given: [...holding(home([zip, city]), { zip: "1", city: "Oslo" }), note(home([zip]))],
      to: note(home([renamed(zip, "code")])),
      values: { "Note.home": [{ code: "1", city: "Oslo" }] },
      hazards: "TABLE_REWRITE",
    },
    "keeps every digit of the members beside it": {
      given: [
        ...holding(home([zip, field("size", "float")]), null),
        `UPDATE "Note" SET home = '{"zip": "1", "size": 9007199254740993}'`,
      ],
      to: note(home([renamed(zip, "code"), field("size", "float")])),
      values: { "Note.home": [{ code: "1", size: 2 ** 53 }] },
      rows: [`SELECT home->>'size' FROM shop."Note"`, ["9007199254740993"]],
      hazards: "TABLE_REWRITE",
    },
    "ignores a hint whose old name was never stored": {
      given: holding(home([city]), { city: "Oslo" }),
      to: note(home([city, renamed(zip, "code")])),
      sql: [],
    },
    "leaves in the old column a retained member that holds the name": {
      given: [...holding(home([zip, city]), { zip: "1", city: "Oslo" }), note(home([zip]))],
      to: note(home([renamed(zip, "city")])),
      values: { "Note.home": [{ city: "1" }] },
      hazards: "DATA_RETAINED TABLE_REWRITE",
    },
    "finds nulls under the old name": {
      given: holding(home([zip]), { zip: "1" }, { zip: null }),
      to: note(home([renamed(zip, "code", { required: true })])),
      refused: refusal("NULL_ROWS", 2),
    },
  });
});

describe("renaming enum values", () => {
  const state = (values, rest = {}) => enumOf("state", values, rest);
  const strict = { required: true, unique: true };
  runCases({
    "changes the rows that hold it": rewrites(
      state(["A", "B"]),
      ["A", "B", null],
      state(["C<A", "B"]),
      ["C", "B", null],
      "TABLE_SCAN",
    ),
    "changes lists": rewrites(
      state(["A", "B"], list),
      [["B", "A", "A"], []],
      state(["C<A", "B"], list),
      [["B", "C", "C"], []],
      "TABLE_SCAN",
    ),
    "keeps NOT NULL and a unique index": rewrites(
      state(["A", "B"], strict),
      ["A", "B"],
      state(["C<A", "B"], strict),
      ["C", "B"],
      "INDEX_BUILD TABLE_SCAN",
    ),
    "swaps two": rewrites(
      state(["A", "B"]),
      ["A", "B", "B"],
      state(["B<A", "A<B"]),
      ["B", "A", "A"],
      "API_BREAKING TABLE_SCAN",
    ),
    "swaps two under a unique index": rewrites(
      state(["A", "B"], strict),
      ["A", "B"],
      state(["B<A", "A<B"], strict),
      ["B", "A"],
      "API_BREAKING INDEX_BUILD TABLE_SCAN",
    ),
    "does not swap again while the hints stay": {
      given: [...holding(state(["A", "B"]), "A", "B"), note(state(["B<A", "A<B"]))],
      to: note(state(["B<A", "A<B"]), field("body")),
    },
    "shifts a chain along": rewrites(
      state(["A", "B"]),
      ["A", "B"],
      state(["B<A", "C<B"]),
      ["B", "C"],
      "API_BREAKING TABLE_SCAN",
    ),
    "merges one into another, and parts them again in a rollback": rewrites(
      state(["A", "B"]),
      ["A", "B"],
      state(["B<A"]),
      ["B", "B"],
      "TABLE_SCAN",
    ),
    "refuses a merge that breaks a unique index": {
      given: holding(state(["A", "B"], strict), "A", "B"),
      to: note(state(["B<A"], strict)),
      refused: refusal("DUPLICATE_ROWS", 1, 2),
    },
    "gives the vacated name to a new value": rewrites(
      state(["A"]),
      ["A"],
      state(["B<A", "A"]),
      ["B"],
      "API_BREAKING TABLE_SCAN",
    ),
    "takes a name that SQL reads as null": rewrites(
      state(["A"], list),
      [["A"]],
      state(["NULL<A"], list),
      [["NULL"]],
      "TABLE_SCAN",
    ),
    "renames the field and a value at once": rewrites(
      state(["A"]),
      ["A"],
      renamed(state(["B<A"]), "stage"),
      ["B"],
      "TABLE_SCAN",
    ),
    "changes a member's value": rewrites(
      nested("home", [state(["A", "B"])]),
      [{ state: "A" }, { state: "B" }],
      nested("home", [state(["C<A", "B"])]),
      [{ state: "C" }, { state: "B" }],
    ),
    "ignores a hint whose old value was never listed": {
      given: holding(state(["A"]), "A"),
      to: note(state(["A", "C<B"])),
      hazards: "TABLE_SCAN",
    },
    "still refuses another value that is removed while in use": {
      given: holding(state(["A", "B"]), "A", "B"),
      to: note(state(["C<A"])),
      refused: refusal("ENUM_VALUE_IN_USE", 2),
    },
  });
});

describe("renaming states", () => {
  const flow = (first, last) => ({
    types: note(field("body")),
    stateFlows: [
      {
        namespace: "flows",
        name: "review",
        states: [{ ...first, transitions: [{ action: "go", destination: last.name }] }, last],
      },
    ],
  });
  const [open, done] = [{ name: "open" }, { name: "done" }];
  const given = [...holding(field("body"), "x"), flow(open, done)];
  runCases({
    "shows a rename, not a removal": {
      given,
      to: flow(renamed(open, "draft"), done),
      sql: [],
      changes: ["~ state draft: renamed from open"],
    },
    "does not swap again while the hints stay": {
      given: [...given, flow(renamed(open, "done"), renamed(done, "open"))],
      to: flow(renamed(open, "done"), renamed(done, "open", { description: "Edited" })),
      changes: ['+ state open: description "Edited"'],
    },
    "ignores a hint whose old name was never a state": {
      given,
      to: flow(renamed({ name: "new" }, "open"), done),
      sql: [],
    },
  });
});

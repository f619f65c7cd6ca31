import assert from "node:assert/strict";
import { printType } from "graphql";
import { describe, it } from "mocha";
import { buildSchema } from "../../runtime/graphql/schema.js";
import { resolverFindings } from "../../runtime/resolvers/fields.js";
import { permissionsOf } from "../../runtime/revisions/revision.js";
import { appOf, enumOf, fields, type } from "../runtime/support.js";
import { manifestOf } from "../support/deploy.js";
import { resolver } from "./support.js";

const object = (members, rest = {}) => ({ type: "nested", fields: fields(members), ...rest });
const needed = (type: string) => ({ type, required: true });

function built(resolvers, app = {}) {
  const base = manifestOf(appOf([type("Book", { state: enumOf("NEW", "OLD") })]));
  const manifest = { ...base, app: { ...base.app, ...app }, resolvers };
  const schema = buildSchema(manifest, permissionsOf(manifest));
  return {
    schema,
    queries: schema.getQueryType().getFields(),
    shown: (name: string) => printType(schema.getType(name)).replace(/\s+/g, " "),
    warnings: resolverFindings(manifest, schema).map(({ message }) => message),
  };
}

describe("resolvers in the schema", () => {
  it("names types after the resolver, or after typeName", () => {
    const { schema, shown } = built([
      resolver("lend", "", {
        operation: "mutation",
        input: fields({
          days: needed("integer"),
          to: object({ kind: enumOf("adult", "CHILD"), home: object({ city: needed("string") }) }),
          via: object({ desk: enumOf("A") }, { typeName: "Route", array: true, required: true }),
        }),
        output: object(
          { due: needed("datetime"), fee: object({ sum: "decimal" }) },
          { description: "The loan" },
        ),
      }),
    ]);
    const { args, type, description } = schema.getMutationType().getFields().lend;
    assert.deepEqual(
      args.map((argument) => `${argument.name}: ${argument.type}`),
      ["days: Int!", "to: LendInputTo", "via: [Route!]!"],
    );
    assert.equal(`${type}`, "LendOutput");
    assert.equal(description, "lend resolver\n\nReturns:\nThe loan");
    assert.equal(
      shown("LendInputTo"),
      "input LendInputTo { kind: LendInputToKind home: LendInputToHome }",
    );
    assert.equal(shown("Route"), "input Route { desk: RouteDesk }");
    assert.equal(shown("LendOutput"), "type LendOutput { due: DateTime! fee: LendOutputFee }");
  });

  it("merges types of one name, even when one is inside the other", () => {
    const named = (members) => object(members, { typeName: "row" });
    const { shown } = built([
      resolver("a", "", { output: named({ x: needed("integer"), y: needed("string") }) }),
      resolver("b", "", { output: named({ y: needed("string"), z: needed("boolean") }) }),
      resolver("c", "", {
        output: named({
          y: needed("string"),
          more: named({ y: needed("string"), inner: "string" }),
        }),
      }),
    ]);
    assert.equal(shown("row"), "type row { x: Int y: String! z: Boolean more: row inner: String }");
  });

  it("lets a pipeline's lists hold nulls", () => {
    const list = { type: "uuid", array: true, required: true };
    const body = { kind: "pipeline", steps: [] };
    const { queries } = built([
      resolver("a", "", { body, input: fields({ ids: list }), output: list }),
    ]);
    assert.deepEqual([`${queries.a.args[0].type}`, `${queries.a.type}`], ["[ID]!", "[ID]!"]);
  });

  it("never takes a generated type's name, and shares an enum that is the same", () => {
    const output = (typeName: string, value) => ({ output: { ...value, typeName } });
    const both = object({ n: "integer" }, { typeName: "Both" });
    const { queries, shown } = built([
      resolver("a", "", output("BookEdge", object({ n: "integer" }))),
      resolver("b", "", output("BookState", enumOf("OLD", "NEW"))),
      resolver("c", "", output("Query", object({ n: "integer" }))),
      resolver("d", "", { input: fields({ both }), output: both }),
    ]);
    assert.deepEqual(
      ["a", "b", "c", "d"].map((name) => `${queries[name].type}`),
      ["BookEdge_2", "BookState", "Query_2", "Both_2"],
    );
    assert.match(shown("BookEdge"), /node/);
    assert.match(shown("Both"), /^input/);
  });

  it("leaves out what is unlisted, faulty or taken, and serves the rest", () => {
    const { queries, warnings } = built(
      [
        resolver("books", ""),
        resolver("empty", "", { output: object({}) }),
        resolver("dashed", "", { input: fields({ "a-b": "string" }) }),
        resolver("reserved", "", { output: enumOf("null") }),
        resolver("fine", ""),
        resolver("fine", "", { namespace: "other" }),
        resolver("quiet", "", { namespace: "inner" }),
      ],
      { unlisted: { resolvers: ["inner"] } },
    );
    assert.deepEqual(Object.keys(queries), ["book", "books", "fine"]);
    assert.equal(`${queries.books.type}`.includes("Connection"), true);
    assert.deepEqual(
      warnings.map((warning) => warning.split(": ")[1]),
      [
        "a generated query has its name.",
        "its result is an object without fields.",
        '"a-b" is not a GraphQL name.',
        "its enum ReservedOutput has the value null, which GraphQL reserves.",
        'a resolver of "logic" has its name.',
      ],
    );
  });
});

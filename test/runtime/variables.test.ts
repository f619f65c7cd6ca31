import assert from "node:assert/strict";
import fc from "fast-check";
import { buildSchema, getVariableValues, type OperationDefinitionNode, parse } from "graphql";
import { describe, it } from "mocha";
import { plainVariables } from "../../runtime/graphql/request-limits.js";
import { coerceVariables } from "../../runtime/graphql/variables.js";
import { DEFAULT_LIMITS } from "../../runtime/settings.js";

const schema = buildSchema(`
  enum Side { Asc Desc }
  input Item { count: Int!, side: Side = Asc }
  input Filter { and: [Filter!], constructor: String, ids: [ID], item: Item }
  type Query { unused: Int }
`);
const operation = parse("query ($filter: Filter, $size: Int = 5, $on: Boolean!) { unused }")
  .definitions[0] as OperationDefinitionNode;

/** Mostly valid, so that both ways of reading are met. */
const mostly = (valid) =>
  fc.oneof({ arbitrary: valid, weight: 12 }, fc.constantFrom(null, 1.5, "Desc", 7, [], {}, true));
const some = (members) => mostly(fc.record(members, { requiredKeys: [] }));
const { filter } = fc.letrec((tie) => ({
  filter: some({
    and: mostly(fc.array(tie("filter"), { maxLength: 2, depthIdentifier: "filter" })),
    constructor: mostly(fc.string()),
    ids: mostly(fc.array(mostly(fc.nat()), { maxLength: 2 })),
    item: some({ count: mostly(fc.integer()), side: mostly(fc.constant("Asc")) }),
  }),
}));

describe("variables", () => {
  it("are read as the GraphQL library reads them, errors included", () => {
    const given = fc.record(
      { filter, size: mostly(fc.nat()), on: mostly(fc.boolean()) },
      { requiredKeys: ["on"] },
    );
    const property = fc.property(given, (values) => {
      const plain = plainVariables(values, DEFAULT_LIMITS);
      const { errors, coerced } = getVariableValues(schema, operation.variableDefinitions, plain);
      const read = () => coerceVariables(schema, operation, values, DEFAULT_LIMITS, false);
      if (errors) assert.throws(read, { message: errors[0].message });
      else assert.equal(JSON.stringify(read()), JSON.stringify(coerced));
    });
    fc.assert(property, { seed: 8, numRuns: 2000 });
  });

  it("may not hold an unknown member, or nest beyond the limit", () => {
    const read = (values) => coerceVariables(schema, operation, values, DEFAULT_LIMITS, false);
    assert.throws(() => read({ on: true, filter: { other: 1 } }), /"other" is not defined/);
    let deep = {};
    for (let level = 0; level < 200; level++) deep = { and: [deep] };
    assert.throws(() => read({ on: true, filter: deep }), /nested more than/);
    assert.throws(() => read({ on: true, size: 1, undeclared: deep }), /nested more than/);
  });
});

import assert from "node:assert/strict";
import { findBreakingChanges } from "graphql";
import { describe, it } from "mocha";
import { checkManifest } from "../../model/checks/index.js";
import { stateFlowId } from "../../model/state-flows.js";
import { buildSchema } from "../../runtime/graphql/schema.js";
import { permissionsOf } from "../../runtime/revisions/revision.js";
import { appOf, enumOf, type, uuid } from "../runtime/support.js";
import { manifestOf } from "../support/deploy.js";
import { flowApp, ORDER, state } from "./support.js";

const flow = (rest = {}) => ({
  namespace: "flows",
  name: "review",
  states: [state("open")],
  ...rest,
});

function schemaOf(draft) {
  const manifest = manifestOf(draft);
  return buildSchema(manifest, permissionsOf(manifest));
}

describe("the schema of StateFlows", () => {
  it("is absent from an app without flows", () => {
    const schema = schemaOf(appOf([ORDER]));
    assert.deepEqual(
      Object.keys(schema.getTypeMap()).filter((name) => name.includes("State")),
      [],
    );
  });

  it("leaves an app its own State types and root fields", () => {
    const types = [
      type("State", { flow: enumOf("A"), count: enumOf("B") }),
      type("MoveStateResult", { a: "string" }),
    ];
    const [without, schema] = [schemaOf(appOf(types)), schemaOf(flowApp([flow()], types))];
    assert.deepEqual(findBreakingChanges(without, schema), []);
    const queries = schema.getQueryType().getFields();
    assert.deepEqual(
      ["state", "flowState", "stateFlow"].map((name) => String(queries[name].type)),
      ["State", "FlowState", "FlowStateFlow"],
    );
  });

  it("derives a flow's id by a rule that never changes", () => {
    assert.equal(stateFlowId(flow()), "b2db9c30-defb-8ceb-aa3c-17d17e2f3c35");
  });
});

describe("checking StateFlows", () => {
  const removed = (name: string, destination: string) => ({
    removedStates: [{ name, destination }],
  });
  const faults: [string, object[], RegExp][] = [
    [
      "an unknown destination",
      [flow({ states: [state("open", { go: "opem" })] })],
      /"opem", which is not a state/,
    ],
    ["records sent to no state", [flow(removed("old", "gone"))], /sent to "gone"/],
    ["a removed state that is listed", [flow(removed("open", "open"))], /still listed/],
    [
      "a state both removed and renamed",
      [flow({ ...removed("old", "new"), states: [state("new", {}, { renamedFrom: "old" })] })],
      /both removed and renamed/,
    ],
    [
      "a shared id",
      [flow({ id: uuid(1) }), flow({ id: uuid(1), name: "other" })],
      /has this id too/,
    ],
    ["an unknown resource", [flow({ resource: { type: "Ordre" } })], /Ordre/],
    [
      "a field that is taken",
      [flow({ resource: { type: "Order", field: "team" } })],
      /already has a field "team"/,
    ],
    [
      "two flows on one field",
      ["a", "b"].map((name) => flow({ name, resource: { type: "Order" } })),
      /already has a field "state"/,
    ],
  ];
  for (const [fault, flows, message] of faults) {
    it(`refuses ${fault}`, () => assert.throws(() => manifestOf(flowApp(flows)), message));
  }

  it("warns of a state that nothing leads to", () => {
    const findings = checkManifest(
      manifestOf(flowApp([flow({ states: [state("a"), state("b")] })])),
    );
    assert.ok(findings.some(({ message }) => message === 'No action leads to the state "b".'));
  });
});

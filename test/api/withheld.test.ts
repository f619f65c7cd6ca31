import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { checkApiClashes } from "../../model/checks/api-clashes.js";
import { Reporter } from "../../model/checks/reporter.js";
import { ALL_RECORDS, ALLOW, appOf, serve, type } from "../runtime/support.js";

describe("a caller whom gqlPermission denies read", () => {
  const gql = [{ ...ALLOW[0], actions: ["create", "update", "delete"] }];
  const api = serve(
    appOf([type("Safe", { code: "string" })], { Safe: { record: ALL_RECORDS, gql } }),
  ).client();

  it("sees an update's result, and deletes only without a selection", async () => {
    const { id } = await api.create("Safe", { code: "1234" });
    await api.fails(
      `mutation { deleteSafe(id: "${id}") { code } }`,
      "PERMISSION_DENIED",
      /read Safe/,
    );
    assert.deepEqual(await api.value(`mutation { updateSafe(id: "${id}", input: {}) { code } }`), {
      code: "1234",
    });
    assert.equal(await api.value(`mutation { deleteSafe(id: "${id}") }`), true);
  });
});

describe("a field with a time bucket's name", () => {
  const findingsOf = (fields, aggregation) => {
    const findings = [];
    const lease = { ...type("Lease", fields, { settings: { aggregation } }), plural: "leases" };
    checkApiClashes([lease], [], () => new Reporter(findings, { key: "", path: [] }));
    return findings.map(({ message }) => message).join();
  };

  it("gets a warning where it hides the bucket", () => {
    assert.match(findingsOf({ toYear: "integer", day: "date" }, true), /"toYear" takes the place/);
    assert.equal(findingsOf({ toYear: "integer", day: "date" }, false), "");
    assert.equal(findingsOf({ toYear: "integer" }, true), "");
  });
});

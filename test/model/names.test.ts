import assert from "node:assert/strict";
import fc from "fast-check";
import { describe, it } from "mocha";
import { entryHash } from "../../catalog/definitions.js";
import { backwardName, forwardName, pluralOf, rootNames } from "../../model/api-names.js";
import { machineUserId } from "../../model/derived-ids.js";
import { formatSerial, serialFormatFault, serialPattern } from "../../model/serial-format.js";
import {
  columnName,
  foreignKeyName,
  indexName,
  schemaName,
  tableName,
} from "../../model/sql-names.js";

describe("names", () => {
  it("fit PostgreSQL's 63 bytes and stay distinct", () => {
    const fields = fc.array(fc.stringMatching(/^a[ab_]{0,2}(x{58}[ab])?$/), {
      minLength: 1,
      maxLength: 3,
    });
    fc.assert(
      fc.property(fields, fields, (a, b) => {
        const [first, second] = [indexName("Order", a, false), indexName("Order", b, false)];
        assert.ok(Buffer.byteLength(first) <= 63);
        assert.equal(first === second, a.join() === b.join());
      }),
      { seed: 1, numRuns: 2000 },
    );
    assert.ok(Buffer.byteLength(schemaName("é".repeat(40))) <= 63);
  });

  it("never change, since databases store them", () => {
    assert.deepEqual(
      [
        tableName("T".repeat(64)),
        columnName("xmin"),
        indexName("Order", ["a", "b"], true),
        foreignKeyName("Order", "buyer_id"),
        machineUserId("staff", "admin"),
        entryHash({ kind: "app", definition: { name: "shop", cors: ["*"] } }),
      ],
      [
        "TTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTTT_3036caf83e",
        "xmin_eafb2f50be",
        "sv_Order_a_b_key",
        "sv_Order_buyer_id_3214b871a9_fkey",
        "ce1e1d63-3367-8185-afde-005a06bf4d0d",
        "17fb59c84404151e493dad3f3d4aba4973e3d8627730300c563af0725091b611",
      ],
    );
  });

  it("follow English in the API, lowering only the first letter", () => {
    assert.deepEqual(["Category", "Person", "Status", "Index", "MOBatch"].map(pluralOf), [
      "Categories",
      "People",
      "Statuses",
      "Indices",
      "MOBatches",
    ]);
    const { get, list, aggregate } = rootNames({ name: "APIKey", plural: "APIKeyList" });
    assert.deepEqual([get, list, aggregate], ["aPIKey", "aPIKeyList", "aggregateAPIKeyList"]);
    assert.equal(forwardName("Company", "buyerId", false), "company");
    assert.equal(forwardName("Employee", "managerID", true), "manager");
    assert.deepEqual(
      [backwardName("OrderLine", true), backwardName("OrderLine", false)],
      ["orderLines", "orderLine"],
    );
  });
});

describe("serial formats", () => {
  it("print as printf does, and can be read back", () => {
    for (const [format, value, text] of [
      ["N-%04d", 7n, "N-0007"],
      ["%x$&", 255n, "ff$&"],
      ["%%%3X", 171n, "% AB"],
      ["(%o)", 8n, "(10)"],
    ]) {
      assert.equal(formatSerial(format, value), text);
      const { pattern, radix } = serialPattern(format);
      assert.equal(BigInt(parseInt(new RegExp(pattern).exec(text)[1], radix)), value);
    }
  });

  it("need exactly one number", () => {
    for (const format of ["none", "%d-%d", "%s", "100%", "%999d"])
      assert.ok(serialFormatFault(format), format);
    assert.equal(serialFormatFault("100%% %05d"), undefined);
  });
});

import assert from "node:assert/strict";
import { parse } from "csv-parse/sync";
import { Decimal } from "decimal.js";
import fc from "fast-check";
import { describe, it } from "mocha";
import { runOperation } from "../../runtime/logic/operations.js";
import { lines, many, openShop } from "./support.js";

const PIECES = [
  ..."'=+-@\",;|\t\r\n \\\uFEFF\x1a\u00a0\uFFFD😀é",
  "\r\n",
  "NULL",
  "1.2E+11",
  '="1"',
  ', "',
  "text",
  "007",
];
const text = fc.oneof(
  fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 4 }),
  fc.string({ unit: "binary", maxLength: 6 }).map((one) => one.replaceAll("\0", "")),
);
const scaled = (digits: number, places: number) =>
  fc
    .bigInt(-(10n ** BigInt(digits)), 10n ** BigInt(digits))
    .map((number) => new Decimal(`${number}e-${places}`));
const float = fc.oneof(
  fc.double({ noNaN: true, noDefaultInfinity: true }),
  scaled(30, 15),
  scaled(5, 3),
);
const instant = fc
  .date({ min: new Date("0001-01-01"), max: new Date("9999-12-31"), noInvalidDate: true })
  .map((date) => date.toISOString());
const nullable = (shape) =>
  fc.record(Object.fromEntries(Object.entries(shape).map(([name, one]) => [name, fc.option(one)])));
const sample = nullable({
  text,
  count: fc.integer(),
  weight: float,
  price: fc.oneof(scaled(40, 3), scaled(5, 3)).map((number) => number.toFixed(3)),
  active: fc.boolean(),
  day: instant.map((one) => one.slice(0, 10)),
  opens: instant.map((one) => one.slice(11, 16)),
  seenAt: instant.map((one) => one.replace("Z", "789Z")),
  size: fc.constantFrom("SMALL", "LARGE"),
  tags: fc.array(text, { maxLength: 3 }),
  constructor: text,
  address: nullable({ city: text, floor: fc.integer() }),
  lines: fc.array(nullable({ note: text, amount: float }), { maxLength: 2 }),
});

describe("an export", () => {
  const shop = openShop();
  const stored = () => shop.rows("Sample", `(to_jsonb(t) - '_created')::text`);

  it("imports again to the same values, with no cell that a spreadsheet would run", async () => {
    const property = fc.asyncProperty(
      fc.array(sample, { maxLength: 60, size: "max" }),
      async (samples) => {
        await shop.empty();
        for (const input of samples) {
          const query =
            "mutation ($input: SampleCreateInput) { createSample(input: $input) { id } }";
          assert.equal(
            (await runOperation({ query, variables: { input } }, shop.invocation())).errors,
            undefined,
          );
        }
        const before = await stored();
        for (const format of ["csv", "json", "jsonl"]) {
          const exported = await shop.export("Sample", format);
          for (const row of format === "csv" ? parse(exported, { columns: true }) : []) {
            assert.doesNotMatch(row.text, /^\s*[=+\-@]|^[\t\r]/);
          }
          await shop.empty();
          assert.deepEqual(
            (await shop.import("Sample", exported, { format, chunk: 61 })).faults,
            [],
          );
          assert.deepEqual(await stored(), before, format);
        }
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 8, endOnFailure: true });
  });

  it("shows one moment, whatever is written while it runs", async () => {
    await shop.import("Sample", lines("count", ...many(500, () => "1")));
    const onPiece = () =>
      shop.database.query(
        `UPDATE shop."Sample" SET count = 2; INSERT INTO shop."Sample" (id) VALUES (gen_random_uuid())`,
      );
    const rows = JSON.parse(await shop.export("Sample", "json", { onPiece }));
    assert.deepEqual(
      rows.map(({ count }) => count),
      Array(500).fill(1),
    );
  });

  it("leaves out stored members that the app no longer declares", async () => {
    await shop.database.query(
      `INSERT INTO shop."Sample" (id, address) VALUES (gen_random_uuid(), '{"city":"Oslo","gone":1}')`,
    );
    assert.deepEqual(JSON.parse(await shop.export("Sample", "jsonl")).address, {
      city: "Oslo",
      floor: null,
    });
  });
});

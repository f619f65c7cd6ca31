import assert from "node:assert/strict";
import { before, describe, it } from "mocha";
import { appOf, serve, type, uuid } from "./support.js";

const rows = Array.from({ length: 11 }, (_, index) => ({
  id: uuid((index * 7) % 11),
  rank: [2, null, 1, 2, null][index % 5],
  weight: [0.1, 1e-7, null][index % 3],
  group: index % 2,
  label: ["é\n".repeat(40), null][index % 2],
  due: [null, "2030-01-01T00:00:00.000002Z", "2030-01-01T00:00:00.000001Z"][index % 3],
}));

function sorted(order: [string, "Asc" | "Desc"][]) {
  if (order.length === 0) return rows.map((row) => row.id);
  const compare = (a, b) => (a === b ? 0 : a === null ? 1 : b === null ? -1 : a < b ? -1 : 1);
  return rows
    .toSorted((a, b) =>
      [...order, ["id", "Asc"]].reduce(
        (result, [field, direction]) =>
          result || compare(a[field], b[field]) * (direction === "Asc" ? 1 : -1),
        0,
      ),
    )
    .map((row) => row.id);
}

describe("paging", () => {
  const item = type(
    "Item",
    {
      rank: "integer",
      weight: "float",
      group: { type: "integer", required: true },
      label: "string",
      due: "datetime",
    },
    { settings: { defaultPageSize: 4 } },
  );
  const shirt = type("Shirt", { size: "string" });
  const api = serve(appOf([item, shirt]), { preparedStatements: false }).client();
  const page = async (variables: object) => {
    const { edges, pageInfo, total } = await api.value(
      `query ($order: [ItemOrderInput], $first: Int, $last: Int, $after: String, $before: String, $from: Int, $size: Int) {
        items(order: $order, first: $first, last: $last, after: $after, before: $before, from: $from, size: $size) {
          total edges { cursor node { id } } pageInfo { hasNextPage hasPreviousPage startCursor endCursor }
        }
      }`,
      variables,
    );
    // Without `pageInfo`, a list is read in another way.
    const { collection } = await api.value(
      `query ($order: [ItemOrderInput], $first: Int, $last: Int, $after: String, $before: String, $from: Int, $size: Int) {
        items(order: $order, first: $first, last: $last, after: $after, before: $before, from: $from, size: $size) { collection { id } }
      }`,
      variables,
    );
    assert.deepEqual(
      collection,
      edges.map((edge) => edge.node),
    );
    assert.equal(total, rows.length);
    assert.equal(pageInfo.startCursor, edges[0]?.cursor ?? null);
    assert.equal(pageInfo.endCursor, edges.at(-1)?.cursor ?? null);
    return { ids: edges.map((edge) => edge.node.id), edges, ...pageInfo };
  };

  before(async () => {
    for (const row of rows) await api.create("Item", row);
  });

  it("says a page's size and offset, unless the record has a field of that name", async () => {
    assert.deepEqual(await api.value("{ items { size from } }"), { size: 4, from: 0 });
    assert.deepEqual(
      await api.value("{ items(from: 10, size: 3) { collection { id } size from } }"),
      {
        collection: [{ id: rows[10].id }],
        size: 3,
        from: 10,
      },
    );
    await api.create("Shirt", { size: "XL" });
    assert.deepEqual(await api.value("{ shirts { size } }"), [{ size: "XL" }]);
  });

  for (const keys of [
    [],
    [["rank", "Asc"]],
    [["rank", "Desc"]],
    [["group", "Asc"]],
    [
      ["group", "Desc"],
      ["weight", "Asc"],
    ],
    [
      ["label", "Asc"],
      ["due", "Desc"],
      ["rank", "Asc"],
    ],
    [["id", "Desc"]],
  ]) {
    it(`shows each row once, both ways, ordered by ${keys.join(" then ") || "creation"}`, async () => {
      const order = keys.map(([field, direction]) => ({ field, direction }));
      const expected = sorted(keys);
      for (let start = 0, after; start < rows.length; start += 2) {
        const found = await page({ order, first: 2, after });
        assert.deepEqual(found.ids, expected.slice(start, start + 2));
        assert.deepEqual(
          [found.hasPreviousPage, found.hasNextPage],
          [start > 0, start + 2 < rows.length],
        );
        after = found.endCursor;
      }
      for (let end = rows.length, before; end > 0; end -= 2) {
        const found = await page({ order, last: 2, before });
        assert.deepEqual(found.ids, expected.slice(Math.max(0, end - 2), end));
        assert.deepEqual([found.hasPreviousPage, found.hasNextPage], [end > 2, end < rows.length]);
        before = found.startCursor;
      }
    });
  }

  it("pages by offset, between two cursors, and by the type's own page size", async () => {
    const all = await page({ size: 1_000_000 });
    assert.deepEqual((await page({})).ids, all.ids.slice(0, 4));
    const tail = await page({ from: 9, size: 5 });
    assert.deepEqual(
      [tail.ids, tail.hasPreviousPage, tail.hasNextPage],
      [all.ids.slice(9), true, false],
    );
    const middle = await page({ after: all.edges[1].cursor, before: all.edges[4].cursor });
    assert.deepEqual(
      [middle.ids, middle.hasPreviousPage, middle.hasNextPage],
      [all.ids.slice(2, 4), true, true],
    );
    const none = await page({ first: 0 });
    assert.deepEqual([none.ids, none.hasNextPage], [[], true]);
    assert.deepEqual(await api.value("{ items { pageInfo { hasPreviousPage } } }"), {
      pageInfo: { hasPreviousPage: false },
    });
  });

  it("refuses a cursor from another order", async () => {
    const { endCursor } = await page({ order: [{ field: "rank" }] });
    await api.fails(`{ items(after: "${endCursor}") { total } }`, "BAD_USER_INPUT", /this order/);
  });
});

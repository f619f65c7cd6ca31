import assert from "node:assert/strict";
import { buildClientSchema, getIntrospectionQuery } from "graphql";
import { before, describe, it } from "mocha";
import { appOf, enumOf, fields, serve, type, uuid } from "./support.js";

const from = (renamedFrom: string, rest = {}) => ({ type: "string", renamedFrom, ...rest });

const APP = appOf([
  type("Brand", { name: "string" }, { renamedFrom: "Maker" }),
  type(
    "Item",
    {
      title: from("name", { required: true, unique: true }),
      shelf: from("bin"),
      quality: from("grade", {
        type: "enum",
        values: [{ value: "TOP", renamedFrom: "A" }, { value: "B" }],
      }),
      crates: from("boxes", {
        type: "nested",
        array: true,
        fields: fields({ span: from("width", { type: "integer", required: true }) }),
      }),
      note: { type: "string", deprecated: "Use title." },
      remark: from("note"),
      brandId: { type: "uuid", foreignKey: { type: "Brand" } },
      wholeId: from("parentId", { type: "uuid" }),
    },
    {
      renamedFrom: "Part",
      indexes: [{ name: "idx_title_shelf", fields: ["title", "shelf"], unique: true }],
      relations: [
        {
          name: "brand",
          sourceField: "brandId",
          targetType: "Brand",
          backward: { name: "items", many: true },
        },
        { name: "whole", sourceField: "wholeId", targetType: "Item" },
      ],
    },
  ),
  type("Label", { code: { ...enumOf("X"), required: true, deprecated: "Going." } }),
]);

describe("the old names of renamed things", () => {
  const app = serve(APP);
  const { value, fails, create } = app.client();

  before(async () => {
    await create("Maker", { id: uuid(1), name: "Acme" });
    await create("Part", {
      id: uuid(2),
      name: "nut",
      bin: "1",
      grade: "A",
      boxes: [{ width: 3 }],
      brandId: uuid(1),
    });
    await create("Item", {
      id: uuid(3),
      title: "bolt",
      quality: "B",
      parentId: uuid(2),
      note: "n",
      remark: "r",
    });
  });

  it("read what the new names read, in fragments on old types too", async () => {
    const query = `{ part(id: "${uuid(2)}") { ...Old } }
      fragment Old on Part { __typename name title grade boxes { ... on PartBoxes { width span } } maker { parts { total } } }`;
    assert.deepEqual(await value(query), {
      __typename: "Item",
      name: "nut",
      title: "nut",
      grade: "TOP",
      boxes: [{ width: 3, span: 3 }],
      maker: { parts: { total: 1 } },
    });
  });

  it("give way to a field that has the name now", async () => {
    assert.deepEqual(await value(`{ item(id: "${uuid(3)}") { note remark parent { name } } }`), {
      note: "n",
      remark: "r",
      parent: { name: "nut" },
    });
  });

  it("filter and sort, under the old names of their input types", async () => {
    const query = `query ($grade: PartGrade, $box: PartBoxesQueryInput, $more: PartQueryInput!, $order: [PartOrderInput]) {
      parts(query: { or: [{ grade: { eq: $grade }, boxes: { has: $box } }, $more] }, order: $order) { collection { name } } }`;
    const variables = {
      grade: "A",
      box: { width: { gt: 2 } },
      more: { name: { eq: "bolt" } },
      order: [{ field: "name" }],
    };
    assert.deepEqual((await value(query, variables)).collection, [
      { name: "bolt" },
      { name: "nut" },
    ]);
    const inner = `{ maker(id: "${uuid(1)}") { parts(query: { name: { eq: "bolt" } }) { total } } }`;
    assert.deepEqual(await value(inner), { parts: { total: 0 } });
  });

  it("go on from a cursor that was made before the rename", async () => {
    const cursor = Buffer.from(JSON.stringify(["name,id", "bolt", uuid(3)])).toString("base64");
    const page = await value(
      `{ parts(order: { field: name }, after: "${cursor}") { collection { name } } }`,
    );
    assert.deepEqual(page.collection, [{ name: "nut" }]);
  });

  it("find a record by a key", async () => {
    assert.deepEqual(await value(`{ partBy(name: "nut") { id } }`), { id: uuid(2) });
    const byIndex = `query ($key: Idx_name_bin) { partBy(idx_name_bin: $key) { id } }`;
    assert.deepEqual(await value(byIndex, { key: { name: "nut", bin: "1" } }), { id: uuid(2) });
    await fails(byIndex, "BAD_USER_INPUT", /shelf: a value is required/, { key: { name: "nut" } });
  });

  it("update and delete", async () => {
    const { id } = await create("Part", { name: "pin", bin: "2" });
    const update = `mutation { updatePart(id: "${id}", input: { bin: null, grade: A }, condition: { name: { eq: "pin" } }) { shelf quality } }`;
    assert.deepEqual(await value(update), { shelf: null, quality: "TOP" });
    assert.equal(await value(`mutation { deletePart(id: "${id}") }`), true);
  });

  it("cannot be given beside the new name, and one of the two must be", async () => {
    const make = (input: string) => `mutation { createItem(input: { ${input} }) { id } }`;
    await fails(
      make(`name: "a", title: "a"`),
      "BAD_USER_INPUT",
      /either title or its old name name/,
    );
    await fails(
      make(`name: "a", crates: { span: 1, width: null }`),
      "BAD_USER_INPUT",
      /either span/,
    );
    await fails(make(`bin: "a"`), "REQUIRED_FIELD", /Item.title/);
    await fails(make(`name: "a", boxes: {}`), "REQUIRED_FIELD", /crates\[0\].span/);
  });

  it("are deprecated, as is a field that says so wherever GraphQL allows", async () => {
    const { data } = await app
      .client()
      .send(getIntrospectionQuery({ inputValueDeprecation: true }));
    const schema = buildClientSchema(data);
    const reasons = (field: string, ...types: string[]) =>
      types.map((name) => {
        const holder = schema.getType(name);
        return (holder.getValue?.(field) ?? holder.getFields()[field]).deprecationReason ?? null;
      });
    const all = [
      "Item",
      "ItemCreateInput",
      "ItemUpdateInput",
      "ItemQueryInput",
      "ItemOrderFieldEnum",
    ];
    assert.deepEqual(
      reasons("name", ...all),
      all.map(() => "Renamed to `title`."),
    );
    assert.deepEqual(
      reasons("title", ...all),
      all.map(() => null),
    );
    assert.deepEqual(
      reasons("note", ...all),
      all.map(() => "Use title."),
    );
    assert.deepEqual(reasons("code", "Label", "LabelCreateInput", "LabelUpdateInput"), [
      "Going.",
      null,
      "Going.",
    ]);
    assert.deepEqual(reasons("parts", "Query", "Brand"), [
      "Renamed to `items`.",
      "Renamed to `items`.",
    ]);
    assert.deepEqual(reasons("A", "ItemQuality"), ["Renamed to `TOP`."]);
  });
});

describe("a list of keys with a relation", () => {
  const relation = {
    name: "tags",
    sourceField: "tagIds",
    targetType: "Tag",
    many: true,
    backward: { name: "posts", many: true },
  };
  const app = serve(
    appOf([
      type("Tag", { name: "string" }),
      type(
        "Post",
        { title: "string", tagIds: { type: "uuid", array: true, foreignKey: { type: "Tag" } } },
        { relations: [relation] },
      ),
    ]),
  );
  const { value, create, fails } = app.client();

  it("leads to each of its records, and back from each", async () => {
    for (const [index, name] of ["a", "b", "c"].entries())
      await create("Tag", { id: uuid(index), name });
    const lists = { both: [uuid(1), uuid(0), uuid(1)], one: [uuid(1)], empty: [], none: null };
    const shown = [];
    for (const [title, tagIds] of Object.entries(lists)) {
      const { tags } = await create(
        "Post",
        { title, tagIds },
        "tags { total collection { name } }",
      );
      shown.push([tags.total, ...tags.collection.map(({ name }) => name)]);
    }
    assert.deepEqual(shown, [[2, "a", "b"], [1, "b"], [0], [0]]);
    const { collection } = await value(
      `{ tags { collection { posts { collection { title tags(query: { name: { eq: "a" } }) { total } } } } } }`,
    );
    assert.deepEqual(
      collection.map(({ posts }) => posts.collection.map(({ title, tags }) => title + tags.total)),
      [["both1"], ["both1", "one0"], []],
    );
    await fails(`mutation { deleteTag(id: "${uuid(0)}") }`, "FOREIGN_KEY_VIOLATION");
  });
});

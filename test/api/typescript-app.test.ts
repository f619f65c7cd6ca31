import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { uuid } from "../runtime/support.js";
import { serveFiles } from "./loaded-app.js";

/** For each builder: its call with `…` for the options, a value that it takes, and one that it refuses. */
const KINDS = {
  text: ["string(…)", "rye", 1],
  whole: ["int(…)", 4, 4.5],
  real: ["float(…)", 0.125, "1"],
  flag: ["bool(…)", false, "no"],
  day: ["date(…)", "2032-02-29", "2031-02-29"],
  moment: ["datetime(…)", "2032-02-29T04:30:00Z", "2032-02-29"],
  clock: ["time(…)", "04:30", "25:00"],
  key: ["uuid(…)", uuid(1), "one"],
  exact: ["decimal({ scale: 4, ...… })", "1.2500", "1.00001"],
  grain: ['enum(["rye", { value: "Spelt", description: "An old wheat" }], …)', "Spelt", "spelt"],
  tin: [
    "object({ inches: db.int(), lid: db.bool({ optional: true }) }, …)",
    { inches: 9, lid: null },
    { lid: true },
  ],
};
const SHAPES = {
  Plain: "{}",
  Loose: "{ optional: true }",
  Listed: "{ array: true }",
  LooseList: "{ optional: true, array: true }",
};

const shaped = Object.entries(SHAPES).map(([name, options]) => {
  const fields = Object.entries(KINDS).map(
    ([field, [call]]) => `${field}: db.${call.replace("…", options)}`,
  );
  return `export const of${name} = open(db.type("${name}", { ${fields.join(", ")} }));`;
});

const TYPES = `
import { db, unsafeAllowAllGqlPermission, unsafeAllowAllTypePermission } from "selvage";

const open = (type) => type.permission(unsafeAllowAllTypePermission).gqlPermission(unsafeAllowAllGqlPermission);
const weigh = ({ data }) => data.loaves * data.grams;

${shaped.join("\n")}

export const batch = open(db.type("Batch", {
  oven: db.enum(["deck", "rack"], { optional: true }).index(),
  loaves: db.int().hooks({ create: ({ value }) => value ?? 12, update: ({ value }) => value }),
  grams: db.int(),
  dough: db.int().hooks({ create: weigh, update: weigh }).validate([({ value }) => value >= 500, "too little to knead"]),
  steam: db.int({ optional: true }).hooks({ create: ({ data }) => (data.oven === "deck" ? 20 : null) }),
  baker: db.uuid().hooks({ create: ({ user }) => user.id }),
  touched: db.datetime().hooks({ create: () => new Date(), update: () => new Date() }),
  ...db.fields.timestamps(),
}));

export const recipe = open(db.type("Recipe", {
  slug: db.string().description("Names it in links").unique().validate(
    ({ value }) => !value.includes(" "),
    [({ value }) => value.length > 2, "too short"],
  ),
  story: db.string({ optional: true }).vector().validate(({ value }) => (value ? value.length < 20 : true)),
  number: db.int().serial({ start: 8, maxValue: 9999 }),
  card: db.string().serial({ start: 70, format: "R/%04d" }),
  price: db.decimal({ optional: true }),
  steps: db.object({ id: db.uuid(), minutes: db.int().validate(({ value }) => value > 0), heat: db.enum(["low", "high"]) }, { array: true, optional: true }),
}));
`;

const CONFIG = `
import { defineAuth, defineConfig } from "selvage";
const auth = defineAuth("staff", { machineUsers: { baker: { attributes: {} } } });
export default defineConfig({ name: "bakery", db: { bakery: { files: ["./types.ts"] } }, auth });
`;

describe("a TypeScript app", () => {
  const app = serveFiles({ "selvage.config.ts": CONFIG, "types.ts": TYPES });
  const api = app.client();
  const refuses = (name: string, input: object, code: string, message: RegExp) =>
    api.fails(
      `mutation ($input: ${name}CreateInput) { create${name}(input: $input) { id } }`,
      code,
      message,
      { input },
    );
  const everyField = `${Object.keys(KINDS).join(" ")} { inches lid }`;
  const each = (valueOf) =>
    Object.fromEntries(Object.entries(KINDS).map(([name, [, good]]) => [name, valueOf(good)]));

  it("makes a number and a formatted text from serials", async () => {
    assert.deepEqual(await api.create("Recipe", { slug: "bap" }, "number card"), {
      number: 8,
      card: "R/0070",
    });
    assert.deepEqual(await api.create("Recipe", { slug: "bun" }, "number card"), {
      number: 9,
      card: "R/0071",
    });
  });

  it("stores every kind of field alone, in a list, and absent where it is optional", async () => {
    const [single, list, none] = [
      each((good) => good),
      each((good) => [good, good]),
      each(() => null),
    ];
    for (const [name, input, stored = input] of [
      ["Plain", single],
      ["Loose", single],
      ["Loose", {}, none],
      ["Listed", list],
      ["LooseList", list],
      ["LooseList", {}, none],
    ]) {
      assert.deepEqual(await api.create(name, input, everyField), stored);
    }
  });

  it("refuses a missing or malformed value of every kind", async () => {
    for (const [name, [, , bad]] of Object.entries(KINDS)) {
      await refuses(
        "Plain",
        { ...each((good) => good), [name]: undefined },
        "BAD_USER_INPUT",
        new RegExp(name),
      );
      await refuses("Loose", { [name]: bad }, "BAD_USER_INPUT", new RegExp(name));
    }
  });

  it("carries descriptions into the schema", async () => {
    const { data } = await api.send(`{
      a: __type(name: "Recipe") { fields { description } }
      b: __type(name: "PlainGrain") { enumValues { description } }
    }`);
    assert.equal(data.a.fields[1].description, "Names it in links");
    assert.equal(data.b.enumValues[1].description, "An old wheat");
  });

  it("enforces unique fields, and validators in both forms and inside objects", async () => {
    const step = (minutes: number) => ({ id: uuid(1), minutes, heat: "low" });
    const { price } = await api.create(
      "Recipe",
      { slug: "cob", price: "2.5", steps: [step(1)] },
      "price",
    );
    assert.equal(Number(price), 2.5);
    await refuses("Recipe", { slug: "cob" }, "ALREADY_EXISTS", /slug/);
    await refuses("Recipe", { slug: "a b" }, "VALIDATION_FAILED", /^slug: Validation failed$/);
    await refuses("Recipe", { slug: "ab" }, "VALIDATION_FAILED", /^slug: too short$/);
    await refuses("Recipe", { slug: "pie", story: "x".repeat(20) }, "VALIDATION_FAILED", /^story/);
    await refuses(
      "Recipe",
      { slug: "pie", steps: [step(1), step(0)] },
      "VALIDATION_FAILED",
      /^steps\[1\].minutes/,
    );
  });

  it("fills defaults, computes over the caller's value, and validates the result", async () => {
    const shown = "loaves dough steam";
    assert.deepEqual(await api.create("Batch", { grams: 50, dough: 1, oven: "deck" }, shown), {
      loaves: 12,
      dough: 600,
      steam: 20,
    });
    assert.deepEqual(await api.create("Batch", { grams: 250, loaves: 2, oven: "rack" }, shown), {
      loaves: 2,
      dough: 500,
      steam: null,
    });
    await refuses(
      "Batch",
      { grams: 1, dough: 900 },
      "VALIDATION_FAILED",
      /^dough: too little to knead$/,
    );
  });

  it("notes who wrote and when, and runs only update hooks on an update", async () => {
    const baker = await app.as("baker");
    const made = await baker.create(
      "Batch",
      { grams: 50 },
      "id baker createdByID createdAt updatedAt touched",
    );
    assert.deepEqual([made.baker, made.updatedAt], [made.createdByID, null]);
    const { updatedAt, touched, ...rest } = await api.value(
      `mutation { updateBatch(id: "${made.id}", input: {grams: 100, oven: deck}) { dough steam createdAt updatedAt touched } }`,
    );
    assert.deepEqual(rest, { dough: 1200, steam: null, createdAt: made.createdAt });
    assert.ok(Date.parse(updatedAt) >= Date.parse(made.createdAt));
    assert.ok(Date.parse(touched) > Date.parse(made.touched));
  });
});

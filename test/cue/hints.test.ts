import assert from "node:assert/strict";
import { describe, it } from "mocha";
import {
  assertLines,
  errorsOf,
  fieldIn,
  load as loadTypeScript,
  runBundle,
} from "../sdk/support.js";
import { assertHere, cue, faultsOf, item, load } from "./support.js";

const CUE = cue(`
Item: tailordb.#Type & {
	Name: "Item"
	RenamedFrom: "Part"
	Fields: {
		kilos: {Type: "float", RenamedFrom: "grams", Convert: "_value / 1000"}
		grade: {
			Type: "enum"
			AllowedValues: [{Value: "TOP", RenamedFrom: "A"}]
			Backfill: common.#Script & {Expr: "'TOP'"}
			Deprecated: "Going."
		}
		box: {Type: "nested", Fields: span: {Type: "integer", RenamedFrom: "width"}}
	}
}
review: stateflow.#Flow & {Name: "review", States: [{Name: "open", RenamedFrom: "new"}]}`);

const TYPESCRIPT = {
  "selvage.config.ts": `import { defineConfig } from "selvage";
    const shop = { files: ["db/*.ts"] };
    export default defineConfig({ name: "shop", db: { shop }, stateflow: { shop } });`,
  "db/item.ts": `import { db, defineStateFlow } from "selvage";
    const PER_KILO = 1000;
    const optional = { optional: true };
    export const item = db.type("Item", {
      kilos: db.float(optional).renamedFrom("grams").convert(({ value }) => value / PER_KILO),
      grade: db.enum([{ value: "TOP", renamedFrom: "A" }], optional)
        .backfill(({ data }) => data.best).deprecated("Going."),
      box: db.object({ span: db.int(optional).renamedFrom("width") }, optional),
    }).renamedFrom("Part");
    export const review = defineStateFlow({
      name: "review",
      states: [{ name: "open", renamedFrom: "new" }],
    });`,
};

describe("hints for a change", () => {
  it("are the same in CUE and in TypeScript, apart from script text", async () => {
    const { manifest } = await load({ "shop/app.cue": CUE }, "shop");
    const typescript = (await loadTypeScript(TYPESCRIPT)).manifest;
    const outline = ({ types, stateFlows }) =>
      JSON.parse(
        JSON.stringify([types, stateFlows], (key, value) =>
          key === "convert" || key === "backfill" ? "script" : value,
        ),
      );
    assert.deepEqual(outline(typescript), outline(manifest));
    const [kilos, grade, box] = manifest.types[0].fields;
    assert.deepEqual(
      [
        manifest.types[0],
        kilos,
        grade.values[0],
        box.fields[0],
        manifest.stateFlows[0].states[0],
      ].map(({ renamedFrom }) => renamedFrom),
      ["Part", "grams", "A", "width", "new"],
    );
    assert.deepEqual(
      [kilos.convert, grade.backfill, grade.deprecated],
      [{ cel: "_value / 1000" }, { js: "'TOP'" }, "Going."],
    );
    const { convert } = fieldIn(typescript, "Item", "kilos");
    assert.equal(await runBundle(typescript, convert, { value: 2500 }), 2.5);
    const { backfill } = fieldIn(typescript, "Item", "grade");
    assert.equal(await runBundle(typescript, backfill, { data: { best: "TOP" } }), "TOP");
  });

  it("are reported at their place in CUE when wrong", async () => {
    const files = { "a.cue": item(`Fields: a: {\nType: "string"\nRenamedFrom: "id" // here\n}`) };
    const [fault] = await faultsOf(load(files));
    assert.match(fault.message, /cannot be renamed from "id"/);
    assertHere(fault, files);
  });

  it("are reported at their place in TypeScript when wrong", async () => {
    const source = (...lines: string[]) => ({
      "db/a.ts": [
        'import { db } from "selvage";',
        'export const a = db.type("A", {',
        ...lines,
      ].join("\n"),
    });
    assertLines(
      await errorsOf(source("b: db.string()", '.renamedFrom("b"),', "})", '.renamedFrom("A");')),
      [/^a.ts:4 .*field "b" cannot be renamed/, /^a.ts:6 .*type "A" cannot be renamed/],
    );
    assertLines(await errorsOf(source('b: db.string().backfill("x"),', "});")), [
      /^a.ts:3 .*backfill\(\) takes a function/,
    ]);
  });
});

import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { cue, load } from "./support.js";

/** Each letter becomes a field. */
const fields = (names: string) => [...names].map((name) => `${name}: Type: "string"`).join(", ");
const own = (names: string) => `{Name: "Item", Fields: {${fields(names)}}}`;

const BASE = `#Base: tailordb.#Type & {Fields: {${fields("zb")}}}
  Mixin: {${fields("xc")}}
  #Deeper: #Base & {Fields: {${fields("wd")}}}`;

const CASES: [string, string, string][] = [
  ["in one struct", `tailordb.#Type & ${own("yam")}`, "yam"],
  ["after those of a base on the left", `base.#Base & ${own("ya")}`, "zbya"],
  ["before those of a base on the right", `${own("ya")} & base.#Base`, "yazb"],
  ["through two bases", `base.#Deeper & ${own("ya")}`, "zbwdya"],
  [
    "where a field is first declared, when it is refined later",
    `base.#Base & ${own("yza")}`,
    "zbya",
  ],
  ["with a base embedded first", `{base.#Base, Name: "Item", Fields: {${fields("ya")}}}`, "zbya"],
  ["with a base embedded last", `{Name: "Item", Fields: {${fields("ya")}}, base.#Base}`, "yazb"],
  [
    "when Fields is a unification",
    `tailordb.#Type & {Name: "Item", Fields: base.Mixin & {${fields("ya")}}}`,
    "xcya",
  ],
  [
    "around fields that are embedded",
    `tailordb.#Type & {Name: "Item", Fields: {${fields("y")}, base.Mixin, ${fields("a")}}}`,
    "yxca",
  ],
  [
    "when Fields is declared twice",
    `tailordb.#Type & {Name: "Item", Fields: {${fields("ym")}}, Fields: {${fields("xa")}}}`,
    "ymxa",
  ],
  [
    "around generated fields",
    `base.#Base & {Name: "Item", Fields: {${fields("y")}, for n in ["q", "e"] {(n): Type: "string"}, ${fields("a")}}}`,
    "zbyqea",
  ],
  [
    "that a condition adds",
    `tailordb.#Type & {Name: "Item", Fields: {${fields("y")}, if true {${fields("qe")}}, ${fields("a")}}}`,
    "yqea",
  ],
];

async function orderOf(files: Record<string, string>) {
  const { manifest } = await load({ "cue.mod/module.cue": 'module: "a.example/m"', ...files });
  return manifest.types[0].fields.map(({ name }) => name).join("");
}

describe("fields keep their declared order", () => {
  for (const [title, type, expected] of CASES) {
    it(title, async () => {
      const local = cue(`Item: ${type.replaceAll("base.", "")}\n${BASE}`);
      assert.equal(await orderOf({ "a.cue": local }), expected);

      const imports = type.includes("base.") ? 'import "a.example/m/base"' : "";
      for (const listed of ["types.Item", "{types.Item}"]) {
        const spread = {
          "base/base.cue": `package base\n${cue(BASE)}`,
          "types/item.cue": `package types\n${imports}\n${cue(`Item: ${type}`)}`,
          "workspace.cue": `import "a.example/m/types"\n${cue(`v2.#Workspace & {
            Apps: [{Name: "m"}]
            Services: [tailordb.#Spec & {Namespace: "m", Types: [${listed}]}]
          }`)}`,
        };
        assert.equal(await orderOf(spread), expected, listed);
      }
    });
  }

  it("within a nested object", async () => {
    const { manifest } = await load({
      "a.cue": cue(`#Place: tailordb.#Field & {Type: "nested", Fields: {${fields("zb")}}}
        Item: tailordb.#Type & {Name: "Item", Fields: at: #Place & {Fields: {${fields("ya")}}}}`),
    });
    const members = manifest.types[0].fields[0].fields;
    assert.deepEqual(
      members?.map(({ name }) => name),
      [..."zbya"],
    );
  });
});

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { describe, it } from "mocha";
import { ROOT } from "../support/folders.js";
import { faultsInSpan } from "./command-lines.js";
import { brokenLinks } from "./links.js";
import { descendants, pageAt, pages, parsePage, placeOf, textOf } from "./pages.js";
import { isShownBy } from "./transcript.js";

const HAZARDS = "provider/reconciler/plan/plan.ts";

/** The codes that the source spells out in the declaration of `name`. */
function codesIn(file: string, name: string) {
  const source = fs.readFileSync(path.join(ROOT, file), "utf8");
  const [declaration] = new RegExp(`export \\w+ ${name} =[^;]+`).exec(source)!;
  return [...declaration.matchAll(/"([A-Z_]+)"/g)].map(([, code]) => code).sort();
}

/** The codes in the first column of the tables under a heading, up to the next one. */
function codesUnder(file: string, heading: string) {
  const { nodes } = pageAt(file);
  const start = nodes.findIndex((node) => node.type === "heading" && textOf(node) === heading);
  const end = nodes.findIndex((node, index) => index > start && node.type === "heading");
  return nodes
    .slice(start, end === -1 ? undefined : end)
    .filter((node) => node.type === "tableRow")
    .flatMap((row) => descendants(row.children![0]))
    .filter((node) => node.type === "inlineCode")
    .map(textOf)
    .sort();
}

describe("the manual", () => {
  it("has no link, anchor or image that leads nowhere", async () => {
    assert.deepEqual(pages.flatMap(brokenLinks), []);
    const text = '# A\n\n[a](#a) [b](#b) [c](cue.md#c) ![d](d.png) <img src="e.png">';
    assert.deepEqual(brokenLinks(await parsePage("docs/new.md", text)), [
      "docs/new.md:3: docs/new.md has no #b",
      "docs/new.md:3: docs/cue.md has no #c",
      "docs/new.md:3: there is no docs/d.png",
      "docs/new.md:3: there is no docs/e.png",
    ]);
  });

  it("lists each page once in the README's tables", () => {
    const listed = pageAt("README.md")
      .nodes.filter((node) => node.type === "table")
      .flatMap(descendants)
      .flatMap(({ url }) => (url?.endsWith(".md") ? url : []));
    const written = pages.map(({ file }) => file).filter((file) => file.startsWith("docs/"));
    assert.deepEqual(listed.sort(), written);
  });

  it("names only real commands and flags in its sentences and tables", () => {
    const faults = pages.flatMap((page) =>
      page.nodes
        .filter((node) => node.type === "inlineCode")
        .flatMap((node) => faultsInSpan(textOf(node)).map((it) => `${placeOf(page, node)}: ${it}`)),
    );
    assert.deepEqual(faults, []);
    assert.deepEqual(faultsInSpan("selvage secret set | show"), [
      '"selvage secret" has no command "show"',
    ]);
    assert.deepEqual(faultsInSpan("selvage plan [--json | --xml]"), [
      '"selvage plan" has no flag --xml',
    ]);
  });

  for (const [page, heading, file, name] of [
    ["schema-changes", "Hazards", HAZARDS, "HazardCode"],
    ["schema-changes", "Hazards that need consent", HAZARDS, "CONSENT_CODES"],
    ["schema-changes", "Refusals", HAZARDS, "RefusalCode"],
    ["graphql", "Errors", "model/api-errors.ts", "ErrorCode"],
  ]) {
    it(`explains exactly the source's ${name} under "${heading}"`, () => {
      assert.deepEqual(codesUnder(`docs/${page}.md`, heading), codesIn(file, name));
    });
  }

  it("compares shown output line by line, leaving out only what is marked", () => {
    const output = "first\n  one   two\n\nthree (4)\nfive\n";
    for (const shown of ["one two\nthree (…)", "first\n…\nfive"]) {
      assert.ok(isShownBy(output, shown), shown);
    }
    for (const shown of ["one", "two", "first\nfive", "five\n…\nfirst", "one…(4)", "f.ve"]) {
      assert.ok(!isShownBy(output, shown), shown);
    }
  });
});

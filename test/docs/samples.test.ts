// The convention is in docs/architecture.md, under "Samples in the manual".
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import path from "node:path";
import { parse as parseGraphql, validate } from "graphql";
import { parse as parseSql } from "libpg-query";
import { before, describe, it } from "mocha";
import { format } from "prettier";
import { buildSchema } from "../../runtime/graphql/schema.js";
import { permissionsOf } from "../../runtime/revisions/revision.js";
import { ROOT } from "../support/folders.js";
import { faultsInScript } from "./command-lines.js";
import { assertEvaluates } from "./cue-samples.js";
import { pages, type Sample, samplesOf } from "./pages.js";
import { manifestAt, SHOP } from "./shop.js";
import { exchangesOf } from "./transcript.js";
import { assertLoads, placeSample, typeErrorsOf } from "./typescript-samples.js";

/** test/project/tutorial.test.ts carries out the edits on these pages. */
const FOLLOWED = ["README.md", "docs/tutorial.md"];

const WRONG: [language: string, text: string, error: RegExp, frame?: string][] = [
  ["ts", 'export const a = db.type("A", { b: db.text() });', /'text' does not exist/],
  ["ts", 'import { t } from "selvage";\ndb.string();', /Cannot find name 'db'/],
  ["ts", 'export const a = db.type("A", { "b c": db.int() });', /b c/],
  ["js", 'new Application("shop", { folder: "./app" });', /'folder' does not exist/],
  ["cue", "Feilds: {}", /Feilds/, "type"],
  ["cel", "_value.total > noSuchFunction(1)", /noSuchFunction/],
  ["graphql", "{ parts { collection { weight } } }", /weight/],
  ["sh", "A=1 npx selvage plan --force | head", /no flag --force/],
  ["sh", 'curl -H "Bearer $(selvage tokens admin)"', /no command "tokens"/],
  ["sh", "echo 'open", /Command failed/],
  ["console", "$ selvage jobs \\\n  lists\nNo jobs.", /no command "lists"/],
  ["json", "{ a: 1 }", /JSON/],
  ["yaml", "a: [1", /sequence|flow/i],
  ["sql", "GRANT TO", /syntax error/],
  ["diff", "+ a", /Only the tutorial/],
  ["python", "print()", /No check/],
  ["", "anything", /No check/],
];

const samples = pages.flatMap(samplesOf);
const wrong = WRONG.map(([language, text, error, frame]) => ({
  sample: { page: "", place: text, language, settings: { in: frame }, text } as Sample,
  error,
}));

const folders = new Map<Sample, string>();
let typeErrors: ReturnType<typeof typeErrorsOf>;

async function checkTypeScript(sample: Sample) {
  assert.deepEqual(typeErrors(folders.get(sample)!), []);
  await assertLoads(folders.get(sample)!);
}

async function checkGraphql({ text, settings }: Sample) {
  const manifest = await manifestAt(settings.app ? path.join(ROOT, settings.app) : SHOP);
  const errors = validate(buildSchema(manifest, permissionsOf(manifest)), parseGraphql(text));
  assert.deepEqual(errors.map(String), []);
}

async function checkCel(sample: Sample) {
  const rules = sample.text.split("\n").map((line) => `{Expr: ${JSON.stringify(line)}}`);
  const text = rules.map((rule) => `_rule & ${rule},`).join("\n");
  await assertEvaluates({ ...sample, language: "cue", settings: { in: "validators" }, text });
}

function checkScript(script: string) {
  execFileSync("bash", ["-n"], { input: script, stdio: "pipe" });
  assert.deepEqual(faultsInScript(script), []);
}

function checkEdit({ page, settings }: Sample) {
  assert.ok(FOLLOWED.includes(page) && settings.file, "Only the tutorial edits a `file=`.");
}

const CHECKS: Record<string, (sample: Sample) => unknown> = {
  ts: checkTypeScript,
  js: checkTypeScript,
  cue: assertEvaluates,
  cel: checkCel,
  graphql: checkGraphql,
  sh: ({ text }) => checkScript(text),
  console: (sample) => exchangesOf(sample).forEach(({ command }) => checkScript(command)),
  json: ({ text }) => JSON.parse(text),
  yaml: ({ text }) => format(text, { parser: "yaml" }),
  sql: ({ text }) => parseSql(text),
  diff: checkEdit,
  csv: checkEdit,
};

async function check(sample: Sample) {
  const languages = Object.keys(CHECKS).join(", ");
  assert.ok(
    Object.hasOwn(CHECKS, sample.language),
    `No check reads "${sample.language}": use ${languages}, or text for what is not code.`,
  );
  await CHECKS[sample.language](sample);
}

describe("the manual's samples", () => {
  before(async () => {
    for (const sample of [...samples, ...wrong.map((one) => one.sample)]) {
      if (CHECKS[sample.language] !== checkTypeScript) continue;
      folders.set(sample, await placeSample(sample));
    }
    typeErrors = typeErrorsOf([...folders.values()]);
  });

  for (const sample of samples.filter(({ language }) => language !== "text")) {
    it(`${sample.place} (${sample.language})`, () => check(sample));
  }

  describe("would fail", () => {
    for (const { sample, error } of wrong) {
      it(`as ${sample.language || "no language"}: ${JSON.stringify(sample.text)}`, () =>
        assert.rejects(check(sample), error));
    }
  });
});

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { generate } from "@graphql-codegen/cli";
import { auditServer } from "graphql-http";
import { describe, it } from "mocha";
import ts from "typescript";
import { appOf, enumOf, serve, type } from "../runtime/support.js";
import { ROOT, temporaryFolder } from "../support/folders.js";

const OPERATIONS = `
  mutation Stock($input: [SeedCreateInput!]!) { bulkUpsertSeedsBy(field: name, input: $input) }
  query Seeds($query: SeedQueryInput) {
    seeds(query: $query, order: [{ field: grams, direction: Desc }]) { edges { node { name season } } }
    aggregateSeeds { sum { grams } }
  }`;

const PROGRAM = `
  import { print } from "graphql";
  import { getSdk } from "./client.js";

  export async function run(url: string): Promise<[string[], number | null | undefined]> {
    const sdk = getSdk(async <Result>(document: Parameters<typeof print>[0], variables: unknown) => {
      const body = JSON.stringify({ query: print(document), variables });
      const response = await fetch(url, { method: "POST", headers: { "content-type": "application/json" }, body });
      return ((await response.json()) as { data: Result }).data;
    });
    await sdk.Stock({ input: [{ name: "kale", grams: 2, season: "spring" }, { name: "leek", grams: 5 }, { name: "yam" }] });
    const result = await sdk.Seeds({ query: { grams: { gt: 1 } } });
    if (!("seeds" in result)) throw new Error("No data");
    return [result.seeds.edges.map(({ node }) => node.name), result.aggregateSeeds?.[0]?.sum?.grams];
  }

  export function misuse(sdk: ReturnType<typeof getSdk>): void {
    // @ts-expect-error A name is required.
    sdk.Stock({ input: [{ grams: 1 }] });
    // @ts-expect-error There is no such season.
    sdk.Seeds({ query: { season: { eq: "monsoon" } } });
  }`;

describe("standard GraphQL tools", () => {
  const app = serve(
    appOf([
      type(
        "Seed",
        {
          name: { type: "string", required: true, unique: true },
          grams: "integer",
          season: enumOf("spring", "autumn"),
          sown: "date",
        },
        { settings: { aggregation: true, bulkUpsert: true } },
      ),
    ]),
  );

  it("find every MUST of GraphQL over HTTP met, and only the documented differences in the rest", async () => {
    const results = await auditServer({ url: `${app.runtime.url}/query` });
    const unmet = results.filter(({ status }) => status !== "ok");
    assert.ok(results.some(({ name }) => name.startsWith("MUST")));
    assert.deepEqual(
      unmet.filter(({ name }) => name.startsWith("MUST")).map(({ name }) => name),
      [],
    );
    const manual = fs.readFileSync(path.join(ROOT, "docs/graphql.md"), "utf8");
    const [, section] = manual
      .split(/^#+ /m)
      .find((part) => part.startsWith("GraphQL over HTTP"))
      .split("Audits");
    const documented = [...section.matchAll(/`([0-9A-F]{4})`/g)].map(([, id]) => id);
    assert.deepEqual(unmet.map(({ id }) => id).sort(), documented.sort());
  });

  it("generate a typed client from the live endpoint, which compiles and works", async () => {
    const url = `${app.runtime.url}/query`;
    const folder = temporaryFolder({ "package.json": '{"type": "module"}', "program.ts": PROGRAM });
    fs.symlinkSync(path.join(ROOT, "node_modules"), path.join(folder, "node_modules"));
    await generate({
      cwd: folder,
      silent: true,
      config: { documentMode: "documentNode" },
      schema: url,
      documents: OPERATIONS,
      generates: {
        [path.join(folder, "client.ts")]: {
          plugins: ["typescript-operations", "typescript-generic-sdk"],
        },
      },
    });
    const program = ts.createProgram([path.join(folder, "program.ts")], {
      strict: true,
      skipLibCheck: true,
      module: ts.ModuleKind.NodeNext,
      target: ts.ScriptTarget.ES2022,
      types: [],
    });
    const faults = ts
      .getPreEmitDiagnostics(program)
      .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, "\n"));
    assert.deepEqual(faults, []);
    program.emit();
    const { run } = await import(pathToFileURL(path.join(folder, "program.js")).href);
    assert.deepEqual(await run(url), [["leek", "kale"], 7]);
  });
});

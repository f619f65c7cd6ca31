import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { serverUrl } from "../support/database.js";
import { ROOT, temporaryFolder } from "../support/folders.js";

function compat(cwd: string, ...args: string[]) {
  const main = path.join(ROOT, "dist/tools/compat/main.js");
  // The user's own database is never the one that is used.
  const env = { ...process.env, DATABASE_URL: "postgres://127.0.0.1:1/precious" };
  return new Promise((resolve) => {
    execFile(process.execPath, [main, ...args], { cwd, env }, (error, stdout, stderr) => {
      const cells = stdout
        .split("\n")
        .slice(2, -1)
        .map((line) => line.split(/ *\| */).slice(1, -1));
      const rows = Object.fromEntries(cells.map(([name, ...rest]) => [name, rest]));
      resolve({ code: error?.code ?? 0, rows, stderr });
    });
  });
}

const cueApp = (query: string) => `package app

import (
	"selvage.dev/schema/pipeline"
	"selvage.dev/schema/tailordb"
	"uuid"
)

_seed: "{{UUID}}"

Shelf: tailordb.#Type & {
	Name:        "Shelf"
	Description: uuid.SHA1(_seed, "shelf")
	Fields: label: {Type: tailordb.#TypeString, Required: true}
	TypePermission: {
		Create: [{Id: tailordb.#Everyone, Permit: tailordb.#Permit.Allow}]
		Read: [{Id: tailordb.#Everyone, Permit: tailordb.#Permit.Allow}]
	}
}

count: pipeline.#Resolver & {
	Name: "countShelves"
	Response: Type: pipeline.Int
	Pipelines: [{Name: "read", Operation: Query: "${query}", PostScript: "args.shelves.total"}]
}
`;

const SOUND = {
  "store/app.cue": cueApp("{ shelves { total } }"),
  "store/seed/shelves.cue": 'package seed\nShelf: items: [{label: "top"}, {label: "bottom"}]\n',
  // Its name sorts before that of the app that it needs.
  "suite/desk/selvage.config.ts": `import { defineConfig } from "selvage";
export default defineConfig({ name: "desk", db: { people: { external: true } }, executor: { files: ["./greet.ts"] } });`,
  "suite/desk/greet.ts": `import { createExecutor, scheduleTrigger } from "selvage";
export default createExecutor({
  name: "greet",
  trigger: scheduleTrigger({ cron: "0 9 * * *" }),
  operation: { kind: "graphql", query: "{ members { total } }" },
});`,
  "suite/roster/selvage.config.ts": `import { defineConfig } from "selvage";
export default defineConfig({ name: "roster", db: { people: { files: ["./member.ts"] } } });`,
  "suite/roster/member.ts": `import { db } from "selvage";
export const member = db.type("Member", { name: db.string() });`,
};

describe("npm run compat", function () {
  this.timeout(300_000);

  it("passes sound apps in both languages, owners first, and changes none of their files", async () => {
    const folder = temporaryFolder(SOUND);
    const before = fs.readdirSync(folder, { recursive: true });
    const { code, rows, stderr } = await compat(folder, ".");
    const deployed = ["ok", "empty", "clean"];
    assert.deepEqual(
      rows,
      {
        store: [
          "1 types, 1 resolvers, 0 executors",
          ...deployed,
          "2 items, +2 rows",
          "+0 rows",
          "1 valid",
        ],
        "suite/desk": ["0 types, 0 resolvers, 1 executors", ...deployed, "none", "-", "1 valid"],
        "suite/roster": ["1 types, 0 resolvers, 0 executors", ...deployed, "none", "-", "none"],
      },
      stderr,
    );
    assert.equal(code, 0);
    assert.deepEqual(fs.readdirSync(folder, { recursive: true }), before);
    assert.equal(
      fs.readFileSync(path.join(folder, "store/app.cue"), "utf8"),
      SOUND["store/app.cue"],
    );
  });

  it("tries every app, names each fault in the author's own file, and fails", async () => {
    const folder = temporaryFolder({
      "broken/app.cue": '_seed: "{{UUID}}"\nShelf: {\n',
      "store/app.cue": cueApp("{ shelves { totl } }"),
      "store/seed/shelves.cue": "package seed\nShelf: items: [{}]\n",
    });
    const { code, rows, stderr } = await compat(folder, "broken", "store", "--server", serverUrl());
    assert.deepEqual(rows.broken, ["FAILED", "-", "-", "-", "-", "-", "-"]);
    assert.deepEqual(rows.store.slice(1), ["ok", "empty", "clean", "FAILED", "-", "FAILED"]);
    assert.match(stderr, /Load failed: broken\/app\.cue:\d+/);
    assert.match(stderr, /Seed failed: \S*store\/seed\/shelves\.cue: Shelf\.items\[0\].*label/);
    assert.match(stderr, /Queries failed: store\/app\.cue:24.*totl/);
    assert.doesNotMatch(stderr, /selvage-compat-/);
    assert.equal(code, 1);
  });

  it("refuses a folder that holds no app", async () => {
    const { code, stderr } = await compat(temporaryFolder({ "notes/todo.txt": "" }), "notes");
    assert.match(stderr, /There is no app at or below notes/);
    assert.equal(code, 1);
  });
});

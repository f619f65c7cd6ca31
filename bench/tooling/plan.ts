// One new field among many deployed types: planned and applied, beside Drizzle.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { withConnection } from "../../catalog/connection.js";
import type { Part } from "../harness/part.js";
import { peerPath } from "../harness/peers.js";
import { alternate } from "../harness/rounds.js";
import { NAMESPACE, typeCount } from "./apps.js";
import {
  addsColumn,
  createProject,
  deploy,
  type Project,
  readColumns,
  selvage,
  settle,
  timed,
} from "./commands.js";

const drizzleKit = (command: string): string[] => [
  process.execPath,
  peerPath("drizzle-kit/bin.cjs"),
  command,
];

/** Gives the seconds, and the SQL that it wrote. */
async function generate(project: Project): Promise<{ seconds: number; sql: string }> {
  const seconds = await timed(project, drizzleKit("generate"), /Your SQL migration file/);
  const history = path.join(project.cwd, "drizzle");
  const newest = fs
    .readdirSync(history)
    .filter((name) => name.endsWith(".sql"))
    .sort()
    .at(-1);
  return { seconds, sql: fs.readFileSync(path.join(history, newest ?? ""), "utf8") };
}

/** Runs its first migration, which is far quicker than a first `push`. */
async function deployDrizzle(project: Project): Promise<void> {
  fs.symlinkSync(peerPath(""), path.join(project.cwd, "node_modules"));
  const { sql } = await generate(project);
  await withConnection(project.databaseUrl, async (db) => {
    for (const statement of sql.split("--> statement-breakpoint")) await db.query(statement);
  });
  await settle(project);
}

export const plan: Part = {
  name: "plan",
  description: "plan and apply one new field among 500 types, beside drizzle-kit",
  async run(bench) {
    const { postgres, folder, quick } = bench;
    const size = typeCount(bench, 500);
    const ours = await createProject(postgres, path.join(folder, "selvage"), "TypeScript", size);
    const theirs = await createProject(postgres, path.join(folder, "drizzle"), "Drizzle", size);
    await deploy(ours);
    await deployDrizzle(theirs);
    const [history, firstHistory] = [path.join(theirs.cwd, "drizzle"), path.join(folder, "first")];
    fs.cpSync(history, firstHistory, { recursive: true });
    const change = addsColumn(ours.files.addField());
    theirs.files.addField();

    const planned = await alternate(
      {
        selvage: () => timed(ours, selvage("plan"), change),
        async drizzle() {
          // Every round finds the same change, and a history that is no longer.
          fs.rmSync(history, { recursive: true });
          fs.cpSync(firstHistory, history, { recursive: true });
          const { seconds, sql } = await generate(theirs);
          assert.match(sql, change);
          return seconds;
        },
      },
      { rounds: quick ? 1 : 5 },
    );
    const applied = await alternate(
      {
        selvage: () => timed(ours, selvage("apply", "--yes"), /Revision 2: updated type/),
        drizzle: () => timed(theirs, drizzleKit("push"), /Changes applied/),
      },
      { rounds: 1, warmUp: false },
    );
    assert.deepEqual(await readColumns(ours, NAMESPACE), await readColumns(theirs, "public"));
    return [
      {
        work: `Plan one new field among ${size} types`,
        unit: "s",
        ours: planned.selvage,
        beside: { name: "drizzle-kit generate", figures: planned.drizzle },
        target: { atMost: 1 },
      },
      {
        work: "Apply it",
        unit: "s",
        ours: applied.selvage,
        beside: { name: "drizzle-kit push", figures: applied.drizzle },
        target: { atMost: 1 / 30 },
      },
    ];
  },
};

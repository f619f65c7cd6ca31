// Finding no drift among many deployed types, beside dumping their schema.
import { execFileSync } from "node:child_process";
import path from "node:path";
import type { Part } from "../harness/part.js";
import { alternate } from "../harness/rounds.js";
import { withPostgres } from "../postgres.js";
import { NAMESPACE, typeCount } from "./apps.js";
import { createProject, deploy, selvage, timed } from "./commands.js";

const IN_SYNC = /in sync/i;

export const drift: Part = {
  name: "drift",
  description: "drift among 500 types in both languages, beside pg_dump",
  run(bench) {
    const size = typeCount(bench, 500);
    // The embedded PostgreSQL has no pg_dump, and an older one refuses to dump it.
    const programs = execFileSync("pg_config", ["--bindir"], { encoding: "utf8" }).trim();
    return withPostgres(
      async (postgres, folder) => {
        const typeScript = await createProject(
          postgres,
          path.join(folder, "ts"),
          "TypeScript",
          size,
        );
        const cue = await createProject(postgres, path.join(folder, "cue"), "CUE", size);
        for (const project of [typeScript, cue]) await deploy(project);
        const dump = [path.join(programs, "pg_dump"), "--schema-only", typeScript.databaseUrl];
        const lastTable = new RegExp(`CREATE TABLE ${NAMESPACE}."${typeScript.files.changing}"`);
        const figures = await alternate(
          {
            TypeScript: () => timed(typeScript, selvage("drift"), IN_SYNC),
            "unchanged CUE": () => timed(cue, selvage("drift"), IN_SYNC),
            dump: () => timed(typeScript, dump, lastTable),
          },
          { rounds: bench.quick ? 1 : 5 },
        );
        return (["TypeScript", "unchanged CUE"] as const).map((source) => ({
          work: `Drift among ${size} types, from ${source}`,
          unit: "s",
          ours: figures[source],
          beside: { name: "pg_dump --schema-only", figures: figures.dump },
          target: { atMost: 3 },
        }));
      },
      { programs },
    );
  },
};

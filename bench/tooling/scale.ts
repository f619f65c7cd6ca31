// Ten times the types, beside our own figures.
import assert from "node:assert/strict";
import path from "node:path";
import type { Part } from "../harness/part.js";
import { alternate, type Rounds } from "../harness/rounds.js";
import type { Comparison } from "../harness/table.js";
import { withPostgres } from "../postgres.js";
import { residentMegabytes } from "../serving/usage.js";
import { typeCount } from "./apps.js";
import {
  addsColumn,
  createProject,
  deploy,
  type Project,
  selvage,
  timed,
  whileServing,
} from "./commands.js";

/** PostgreSQL's own default. The size of its table of locks follows from it. */
const MAX_CONNECTIONS = 100;

/** The seconds until the first answer, and the memory in use then. */
function start(project: Project): Promise<{ seconds: number; megabytes: number }> {
  const started = performance.now();
  return whileServing(project, "serve", async (serving) => {
    assert.ok((await serving.fieldsOf(project.files.changing)).includes("parent"));
    return { seconds: (performance.now() - started) / 1000, megabytes: residentMegabytes(serving) };
  });
}

async function compare(small: Project, large: Project, rounds: number): Promise<Comparison[]> {
  const row = (
    work: string,
    unit: string,
    figures: Record<"small" | "large", number[]>,
  ): Comparison => ({
    work: `${work}, ${large.files.size.toLocaleString("en")} types`,
    unit,
    ours: figures.large,
    beside: { name: `${small.files.size} types`, figures: figures.small },
    target: { atMost: 12 },
  });
  const seconds = async (
    work: string,
    measure: (project: Project) => Promise<number>,
    options: Rounds = { rounds, warmUp: false },
  ): Promise<Comparison> =>
    row(
      work,
      "s",
      await alternate({ small: () => measure(small), large: () => measure(large) }, options),
    );

  const first = await seconds("First apply", deploy, { rounds: 1, warmUp: false });
  const change = addsColumn(small.files.addField());
  large.files.addField();
  const plan = await seconds("Plan one new field", (project) =>
    timed(project, selvage("plan"), change),
  );
  const apply = await seconds("Apply it", async (project) => {
    const taken = await timed(project, selvage("apply", "--yes"), /Revision \d+: updated type/);
    project.files.addField();
    return taken;
  });
  const memory = { small: [] as number[], large: [] as number[] };
  const runtime = await seconds("Start the runtime", async (project) => {
    const { seconds, megabytes } = await start(project);
    memory[project === small ? "small" : "large"].push(megabytes);
    return seconds;
  });
  return [first, plan, apply, runtime, row("Its memory", "MB", memory)];
}

export const scale: Part = {
  name: "scale",
  description: "plan, apply, runtime start and memory at 2,000 types, beside 200",
  run: (bench) =>
    withPostgres(
      async (postgres, folder) => {
        const size = typeCount(bench, 2000);
        const sized = (name: string, types: number): Promise<Project> =>
          createProject(postgres, path.join(folder, name), "TypeScript", types);
        const [small, large] = [
          await sized("small", Math.ceil(size / 10)),
          await sized("large", size),
        ];
        return compare(small, large, bench.quick ? 1 : 3);
      },
      { maxConnections: MAX_CONNECTIONS },
    ),
};

// From saving a file under `selvage dev` until the API has its new field.
import assert from "node:assert/strict";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Part } from "../harness/part.js";
import { alternate, secondsOf, type Side } from "../harness/rounds.js";
import { SchemaFiles, typeCount } from "./apps.js";
import { whileServing } from "./commands.js";

/** The least that a person takes to make the next edit. */
const TYPING_MS = 1000;

function withSaves<Result>(
  files: SchemaFiles,
  work: (save: Side) => Promise<Result>,
): Promise<Result> {
  return whileServing({ cwd: files.folder, env: process.env }, "dev", (serving) =>
    work(async () => {
      await sleep(TYPING_MS);
      return secondsOf(async () => {
        const field = files.addField();
        await serving.reported(/^Revision \d+: updated type/);
        assert.ok((await serving.fieldsOf(files.changing)).includes(field));
      });
    }),
  );
}

export const dev: Part = {
  name: "dev",
  description: "from a save until it is served under selvage dev, with 50 types in both languages",
  async run(bench) {
    const size = typeCount(bench, 50);
    const filesIn = (language: "TypeScript" | "CUE"): SchemaFiles =>
      new SchemaFiles(path.join(bench.folder, language), language, size);
    const figures = await withSaves(filesIn("TypeScript"), (TypeScript) =>
      withSaves(filesIn("CUE"), (CUE) =>
        alternate({ TypeScript, CUE }, { rounds: bench.quick ? 1 : 7 }),
      ),
    );
    return (["TypeScript", "CUE"] as const).map((language) => ({
      work: `Save until served, ${size} types in ${language}`,
      unit: "s",
      ours: figures[language],
      target: { atMost: language === "CUE" ? 1.5 : 0.5 },
    }));
  },
};

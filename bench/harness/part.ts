import type { EmbeddedPostgres } from "../../tools/postgres/index.js";
import type { Comparison } from "./table.js";

export interface Bench {
  /** Durable, and otherwise on its default settings. Each part has a server of its own. */
  postgres: EmbeddedPostgres;
  /** Removed when the part ends. */
  folder: string;
  /** Small data and short rounds: it shows that the benchmark works, not how fast anything is. */
  quick: boolean;
  rows?: number;
  types?: number;
  minutes: number;
}

/** What `npm run bench -- NAME` runs. */
export interface Part {
  name: string;
  description: string;
  /** Left out of a run that names no part. */
  onlyWhenNamed?: boolean;
  /** Gives its lines of the table. It throws if the sides' answers differ. */
  run(bench: Bench): Promise<Comparison[]>;
}

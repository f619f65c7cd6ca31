import { Chore } from "../chore.js";
import type { Database } from "../database/database.js";
import { hasTable } from "../database/has-table.js";
import type { Log } from "../errors.js";
import { Blobs } from "./blobs.js";
import { deleteOrphans, FILES_TABLE } from "./orphans.js";
import { DEFAULT_FILE_SETTINGS, type FileSettings } from "./settings.js";

/** The part of file storage that outlives revisions. */
export class Files {
  readonly settings: FileSettings;
  readonly blobs: Blobs;
  private readonly chores: Chore[];

  constructor(database: Database, given: Partial<FileSettings>, log: Log) {
    this.settings = { ...DEFAULT_FILE_SETTINGS, ...given };
    this.blobs = new Blobs(database, this.settings, log);
    const sweep = (name: string, work: (signal: AbortSignal) => Promise<void>): Chore =>
      new Chore(name, this.settings.sweepEveryMs, log, async (signal) => {
        if (await hasTable(database, FILES_TABLE)) await work(signal);
      });
    this.chores = [
      sweep("Finding deleted records' files", (signal) =>
        deleteOrphans(database, FILES_TABLE, signal),
      ),
      sweep("Deleting unowned bytes", (signal) => this.blobs.sweep(signal)),
    ];
  }

  async close(): Promise<void> {
    await Promise.all([this.blobs.close(), ...this.chores.map((chore) => chore.stop())]);
  }
}

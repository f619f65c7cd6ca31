import { resolveOnDisk } from "../../model/accents.js";
import type { MigrationFolder } from "../../model/loaded-app.js";
import type { SqlDefinition } from "../../model/manifest.js";
import { readSqlSource } from "../../model/sql-source.js";
import type { CueValue } from "../cue-value.js";
import type { Conversion } from "./conversion.js";

/** The app's own SQL, and the files that it was read from. */
export function sqlOf(
  app: CueValue | undefined,
  folder: string,
  to: Conversion,
): { sql: SqlDefinition[]; files: string[] } {
  const [sql, files]: [SqlDefinition[], string[]] = [[], []];
  for (const [name, value] of app?.get("Sql").entries() ?? []) {
    const given = (key: string): string | undefined =>
      value.get(key).given ? value.text(key) : undefined;
    const source = readSqlSource({ sql: given("Sql"), file: given("File") }, folder);
    if ("fault" in source) {
      to.report.error(value, source.fault);
      continue;
    }
    if (source.file) files.push(source.file);
    const stage = value.text("Stage") as SqlDefinition["stage"];
    const namespace = app?.text("Name") ?? "";
    sql.push(to.from(value, { namespace, name, stage, once: value.flag("Once"), sql: source.sql }));
  }
  return { sql, files };
}

export function migrationFoldersOf(databases: CueValue[], folder: string): MigrationFolder[] {
  return databases.flatMap((spec) => {
    const migration = spec.get("Migration");
    if (!migration.given) return [];
    const directory = resolveOnDisk(folder, migration.text("Directory"));
    const machineUser = migration.text("MachineUser") || undefined;
    return [{ namespace: spec.text("Namespace"), directory, machineUser }];
  });
}

import path from "node:path";
import { resolveOnDisk } from "../../model/accents.js";
import type { MigrationFolder } from "../../model/loaded-app.js";
import type { SqlDefinition } from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";
import { readSqlSource } from "../../model/sql-source.js";
import { type Config, locateInConfig } from "./config.js";
import type { Context } from "./context.js";
import type { RunningApp } from "./run.js";

export function convertSql(context: Context, config: Config): SqlDefinition[] {
  const { app } = context;
  return Object.entries(config.sql ?? {}).flatMap(([name, { stage, once, ...given }]) => {
    const source = readSqlSource(given, path.dirname(app.configFile));
    const location = locateInConfig(app, ["sql", name]);
    if ("fault" in source) {
      context.report("error", `config.sql.${name}: ${source.fault}`, location);
      return [];
    }
    if (source.file) context.files.push(source.file);
    const definition = { namespace: config.name, name, stage, once, sql: source.sql };
    context.locators.set(memberKey("sql", definition), () => location);
    return [definition];
  });
}

export function migrationFoldersOf({ configFile }: RunningApp, config: Config): MigrationFolder[] {
  return Object.entries(config.db ?? {}).flatMap(([namespace, { migration, external }]) => {
    if (!migration || external) return [];
    const directory = resolveOnDisk(path.dirname(configFile), migration.directory);
    return [{ ...migration, namespace, directory }];
  });
}

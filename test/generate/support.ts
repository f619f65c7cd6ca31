import { execFile } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { ROOT, temporaryFolder } from "../support/folders.js";

export const CLI = path.join(ROOT, "dist/cli/main.js");

export function node(cwd: string, args: string[], env = {}) {
  return new Promise((resolve) => {
    execFile(process.execPath, args, { cwd, env }, (error, stdout, stderr) =>
      resolve({ status: error ? error.code : 0, stdout, stderr }),
    );
  });
}

export const selvage = (cwd: string, ...args: string[]) => node(cwd, [CLI, ...args]);

/** A project that has installed Selvage and Kysely. */
export function project(files: Record<string, string>) {
  const folder = temporaryFolder({ "package.json": '{ "type": "module" }', ...files });
  fs.mkdirSync(path.join(folder, "node_modules"));
  fs.symlinkSync(ROOT, path.join(folder, "node_modules/selvage"));
  fs.symlinkSync(path.join(ROOT, "node_modules/kysely"), path.join(folder, "node_modules/kysely"));
  return folder;
}

export const read = (folder: string, file: string) =>
  fs.readFileSync(path.join(folder, file), "utf8");

/** The smallest app with a generator list. */
export const smallApp = (generators: string, values = '"a"') => ({
  "selvage.config.ts": `
    import { defineConfig, defineGenerators } from "selvage";
    export const generators = defineGenerators(${generators});
    export default defineConfig({ name: "shop", db: { shop: { files: ["./db/*.ts"] } } });`,
  "db/note.ts": `
    import { db } from "selvage";
    export const note = db.type("Note", { kind: db.enum([${values}]) });`,
});

export const SHOP = {
  "selvage.config.ts": `
    import { defineAuth, defineConfig, defineGenerators, definePlugins } from "selvage";
    import { enumConstantsPlugin } from "selvage/plugin/enum-constants";
    import { person } from "./db/types";
    export const generators = defineGenerators(
      ["@tailor-platform/kysely-type", { distPath: "./generated/db.ts" }],
      ["@tailor-platform/file-utils", { distPath: "./generated/files.ts" }],
      ["@tailor-platform/seed", { distPath: "./seed", machineUserName: "admin" }],
    );
    export const plugins = definePlugins(enumConstantsPlugin({ distPath: "./generated/enums.ts" }));
    export default defineConfig({
      name: "shop",
      env: { region: "not-for-the-repository", retries: 3, 'odd "key"\\n': true },
      db: { "main-db": { files: ["./db/*.ts"] } },
      resolver: { logic: { files: ["./resolvers/*.ts"] } },
      auth: defineAuth("staff", {
        userProfile: { type: person, usernameField: "email", attributes: { role: true }, attributeList: ["id"] },
        machineUsers: { admin: { attributes: { role: "MANAGER", batch: true } } },
      }),
    });`,
  "db/types.ts": `
    import { db, unsafeAllowAllGqlPermission as gql, unsafeAllowAllTypePermission as all } from "selvage";
    export const person = db.type("Person", "Ends here */ throw 1; /*\\u2028throw 2", {
      email: db.string().unique(),
      role: db.enum(["MANAGER", { value: "clerk", description: "*/ throw 3; /*" }]),
      bossId: db.uuid({ optional: true }).relation({ type: "n-1", toward: { type: "self" } }),
    }).permission(all).gqlPermission(gql);
    export const order = db.type("Order", {
      number: db.int().serial({ start: 1 }),
      buyerId: db.uuid().relation({ type: "n-1", toward: { type: person } }),
      total: db.float({ optional: true }),
      due: db.date({ optional: true }),
      tags: db.enum(["gift", "rush"], { array: true, optional: true }),
      lines: db.object({ unit: db.enum(["kg", "box"]), at: db.datetime({ optional: true }) }, { array: true, optional: true }),
      ...db.fields.timestamps(),
    }).files({ receipt: "A scan" }).permission(all).gqlPermission(gql);`,
  "resolvers/count.ts": `
    import { createResolver, t } from "selvage";
    import { getDB } from "../generated/db";
    export default createResolver({
      name: "countOrders",
      operation: "query",
      output: t.int(),
      body: async () => (await getDB("main-db").selectFrom("Order").select("id").execute()).length,
    });`,
};

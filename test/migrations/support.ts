import { execFile } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { afterEach } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { readCheckpoints } from "../../catalog/migrations.js";
import { readServedApp } from "../../catalog/served-app.js";
import type { Field, ManifestDraft, TypeDraft } from "../../model/manifest.js";
import { membersOf } from "../../model/members.js";
import { draftMigration, writeDraft } from "../../provider/migrations/generate.js";
import { withHistories } from "../../provider/migrations/history.js";
import { deployApp, planDeploy } from "../../provider/migrations/index.js";
import { directDeployer, expandMember } from "../../provider/reconciler/index.js";
import { createDatabase, type TestDatabase } from "../support/database.js";
import { manifestOf } from "../support/deploy.js";
import { ROOT, temporaryFolder } from "../support/folders.js";

const anyone = [{ conditions: [], permit: "allow" as const }];
export const OPEN = { create: anyone, read: anyone, update: anyone, delete: anyone };

export function type(
  name: string,
  fields: Record<string, Partial<Field>>,
  rest: Partial<TypeDraft> = {},
): TypeDraft {
  const list = Object.entries(fields).map(([key, field]): Field => ({
    name: key,
    type: "string",
    ...field,
  }));
  return { namespace: "shop", name, fields: list, ...rest };
}

/** Gives a maker of databases, each of which is dropped after its test. */
export function useDatabases() {
  const made: TestDatabase[] = [];
  afterEach(() => Promise.all(made.splice(0).map((database) => database.drop())));
  return async () => {
    const database = await createDatabase();
    made.push(database);
    return database;
  };
}

/** An app with a migration folder, whose types a test changes step by step. */
export class History {
  readonly directory = temporaryFolder();
  readonly output: string[] = [];
  draft: Partial<ManifestDraft> = {};
  machineUser?: string;

  declare(types: TypeDraft[], rest: Partial<ManifestDraft> = {}) {
    const gql = [{ ...anyone[0]!, actions: ["create" as const, "read" as const] }];
    this.draft = {
      types,
      auth: {
        name: "staff",
        machineUsers: [{ name: "mover" }, { name: "admin", attributes: { admin: true } }],
      },
      permissions: types.map(({ name }) => ({ namespace: "shop", name, record: OPEN, gql })),
      ...rest,
    };
  }

  get folder() {
    return { namespace: "shop", directory: this.directory, machineUser: this.machineUser };
  }

  /** Declares the types and generates a migration, whose script gets `body`. */
  step(types: TypeDraft[], body?: string, rest?: Partial<ManifestDraft>) {
    this.declare(types, rest);
    const draft = draftMigration(manifestOf(this.draft), this.folder);
    if (!draft) throw new Error("The step changes nothing.");
    writeDraft(draft);
    if (body !== undefined) this.script(draft.name, body);
    return draft;
  }

  script(name: string, body: string) {
    const text = `import { sql } from "kysely";\nexport async function main(trx: any) {\n${body}\n}`;
    fs.writeFileSync(path.join(this.directory, name, "migrate.ts"), text);
  }

  async manifest() {
    const app = {
      manifest: manifestOf(this.draft),
      warnings: [],
      files: [],
      migrationFolders: [this.folder],
    };
    return (await withHistories(app)).manifest;
  }

  async plan({ url }: TestDatabase, schemaCheck?: boolean) {
    const manifest = await this.manifest();
    return withConnection(url, (db) => planDeploy(db, manifest, undefined, { schemaCheck }));
  }

  /** What Pulumi's resources do ahead of the release. */
  async stage({ url }: TestDatabase) {
    const manifest = await this.manifest();
    await withConnection(url, async (db) => {
      for (const member of membersOf(manifest)) {
        await expandMember({ db, ...directDeployer() }, member, {
          bundle: (hash) => manifest.bundles[hash],
          stageOnly: true,
        });
      }
    });
  }

  async deploy({ url }: TestDatabase, schemaCheck?: boolean) {
    const manifest = await this.manifest();
    const onProgress = (line: string) => void this.output.push(line);
    return withConnection(url, (db) =>
      deployApp({ db, onProgress, ...directDeployer() }, manifest, { schemaCheck }),
    );
  }
}

export async function checkpointOf({ url }: TestDatabase) {
  return (await withConnection(url, readCheckpoints)).get("shop")?.number;
}

export async function servedManifest({ url }: TestDatabase) {
  return (await withConnection(url, (db) => readServedApp(db, "shop")))?.manifest;
}

/** Runs the command with no terminal. */
export function selvage(cwd: string, databaseUrl: string, ...args: string[]) {
  return new Promise<{ code: unknown; text: string }>((resolve) => {
    const options = { cwd, env: { ...process.env, DATABASE_URL: databaseUrl } };
    execFile(
      process.execPath,
      [path.join(ROOT, "dist/cli/main.js"), ...args],
      options,
      (error, out, err) => {
        resolve({ code: error?.code ?? 0, text: out + err });
      },
    );
  });
}

import { setTimeout as sleep } from "node:timers/promises";
import { afterEach, beforeEach } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { selvageIn } from "../cli/support.js";
import { createDatabase, type TestDatabase } from "../support/database.js";
import { deploy } from "../support/deploy.js";
import { temporaryFolder } from "../support/folders.js";

export const field = (name, type = "string", more = {}) => ({ name, type, ...more });

export const choice = (name, ...values) =>
  field(name, "enum", { values: values.map((value) => (value.value ? value : { value })) });

export const type = (name, fields, more = {}) => ({ namespace: "shop", name, fields, ...more });

/** A new database for each test of the suite. */
export function useDatabase() {
  const db = {
    deploy: (...types) => deploy(db.url, { types }),
    use: (work) => withConnection(db.url, work),
    selvage: (args, folder = temporaryFolder()) =>
      selvageIn(folder, args.split(" "), { DATABASE_URL: db.url }),
  } as TestDatabase & Record<string, any>; // eslint-disable-line @typescript-eslint/no-explicit-any -- tests carry no types
  beforeEach(async () => void Object.assign(db, await createDatabase()));
  afterEach(() => db.drop());
  return db;
}

/** A TypeScript app named shop. */
export function appFolder(declarations: string) {
  return temporaryFolder({
    "selvage.config.ts": `import { db, defineConfig } from "selvage";
${declarations}
export default defineConfig({ name: "shop", db: { shop: { files: ["./selvage.config.ts"] } } });
`,
  });
}

export async function until(condition: () => unknown) {
  while (!(await condition())) await sleep(50);
}

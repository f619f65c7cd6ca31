// A TypeScript app, written as one for Tailor Platform would be.
const SDK = 'import { createResolver, t } from "@tailor-platform/sdk";';

const resolver = (name: string, rest: string, imports = "") => ({
  [`resolvers/${name}.ts`]: `${SDK} import { getDB } from "../handwritten"; ${imports}
export default createResolver({ name: "${name}", operation: "mutation",
${rest} });`,
});

export const LIBRARY = {
  "selvage.config.ts": `import { defineAuth, defineConfig } from "@tailor-platform/sdk";
    export default defineConfig({
      name: "shop",
      env: { branch: "North" },
      db: { shop: { files: ["db/*.ts"] } },
      resolver: { desk: { files: ["resolvers/*.ts"] } },
      executor: { files: ["executors/*.ts"] },
      auth: defineAuth("staff", {
        machineUsers: { clerk: { attributes: { role: "CLERK" } }, guest: { attributes: { role: "GUEST" } } },
      }),
    });`,
  "db/types.ts": `import { db, unsafeAllowAllGqlPermission, unsafeAllowAllTypePermission } from "@tailor-platform/sdk";
    const clerk = [[{ user: "role" }, "=", "CLERK"]] as const;
    export const book = db
      .type("Book", {
        title: db.string().unique(),
        copies: db.int().validate([({ value }) => value >= 0, "None is left."]),
        tags: db.string({ array: true, optional: true }).validate([({ value }) => (value ?? []).length < 3, "Too many tags."]),
        ...db.fields.timestamps(),
      })
      .files({ cover: "The front" })
      .permission({ create: clerk, read: clerk, update: clerk, delete: clerk })
      .gqlPermission(unsafeAllowAllGqlPermission);
    export const note = db
      .type("Note", { text: db.string() })
      .permission(unsafeAllowAllTypePermission)
      .gqlPermission(unsafeAllowAllGqlPermission);`,
  "handwritten.ts": `import { Kysely } from "kysely";
    import { TailordbDialect } from "@tailor-platform/function-kysely-tailordb";
    export const getDB = (namespace: string) =>
      new Kysely<any>({ dialect: new TailordbDialect(new tailordb.Client({ namespace })) });`,
  "executors/notes.ts": `import { getDB } from "../handwritten";
    export const noting = (text: (args: any) => unknown[]) => ({
      kind: "function" as const,
      body: async (args: unknown) => {
        await getDB("shop").insertInto("Note").values({ text: text(args).join(" ") }).execute();
      },
    });`,
  ...Object.fromEntries(
    Object.entries({
      created: `recordCreatedTrigger({ type: book }), operation: noting(({ newRecord }) => ["created", newRecord.title])`,
      uploaded: `fileUploadedTrigger({ type: book }), operation: noting(({ metadata }) => ["uploaded", metadata.field_name, metadata.content_type, metadata.size])`,
      lent: `resolverExecutedTrigger({ resolver: lend }), operation: noting(({ success, result, error }) => ["lent", success, result ?? error])`,
    }).map(([name, rest]) => [
      `executors/${name}.ts`,
      `import { createExecutor, fileUploadedTrigger, recordCreatedTrigger, resolverExecutedTrigger } from "selvage";
      import { book } from "../db/types"; import lend from "../resolvers/lend"; import { noting } from "./notes";
      export default createExecutor({ name: "${name}", trigger: ${rest} });`,
    ]),
  ),
  ...resolver(
    "order",
    `input: {
      reader: t.object({ name: t.string().validate([({ value }) => value.length > 1, "Too short."], ({ value }) => value !== "x") }),
      counts: t.int({ array: true }).validate([({ value, data }) => value <= data.most, "Too many."]),
      most: t.int(),
      tags: book.fields.tags,
      card: t.uuid({ optional: true }).validate([() => false, "No cards."]),
    },
    output: t.int(),
    body: ({ input }) => input.counts.reduce((sum, count) => sum + count, 0)`,
    'import { book } from "../db/types";',
  ),
  ...resolver(
    "echo",
    `input: { at: t.datetime(), weight: t.float() },
    output: { at: t.datetime(), day: t.date(), weight: t.float(), given: t.string(), none: t.int({ optional: true }), constructor: t.string({ optional: true }) },
    body: ({ input }) => ({ at: new Date(input.at), day: new Date(input.at), weight: input.weight, given: input.at, extra: 1 })`,
  ),
  ...resolver(
    "wrong",
    `input: { json: t.string() },
    output: t.object({ fine: t.string(), parts: t.object({ n: t.int({ optional: true }) }, { array: true }) }, { optional: true }),
    body: ({ input }) => JSON.parse(input.json)`,
  ),
  ...resolver(
    "who",
    `authInvoker: "clerk", output: t.string(),
    body: async ({ user, invoker, env }) => {
      const { n } = await getDB("shop").selectFrom("Book").select((eb) => eb.fn.countAll().as("n")).executeTakeFirstOrThrow();
      return [user.attributes?.role ?? "nobody", invoker.attributes.role, env.branch, n > 0].join();
    }`,
  ),
  ...resolver(
    "stock",
    `input: { titles: t.string({ array: true }) }, output: t.object({ id: t.uuid(), isDate: t.bool() }, { array: true }),
    body: ({ input }) => generated("shop").transaction().setIsolationLevel("serializable").execute(async (trx) => {
      const rows = await trx.insertInto("Book").values(input.titles.map((title) => ({ title, copies: 1 }))).returningAll().execute();
      return rows.map(({ id, createdAt }) => ({ id, isDate: createdAt instanceof Date }));
    })`,
    'import { getDB as generated } from "../generated";',
  ),
  ...resolver(
    "lend",
    `input: { title: t.string() }, output: t.int(),
    body: async ({ input }) => {
      const { numUpdatedRows } = await getDB("shop").updateTable("Book")
        .set((eb) => ({ copies: eb("copies", "-", 1) })).where("title", "=", input.title).executeTakeFirst();
      if (numUpdatedRows === 0n) throw new TypeError("No such book.");
      return Number(numUpdatedRows);
    }`,
  ),
  ...resolver(
    "partly",
    `output: t.string({ array: true }),
    body: async () => {
      for (const db of [getDB("shop"), generated("shop")]) {
        const trx = await db.startTransaction().execute();
        await trx.insertInto("Note").values({ text: "partly kept" }).execute();
        const saved = await trx.savepoint("before").execute();
        await saved.insertInto("Note").values({ text: "partly lost" }).execute();
        await saved.rollbackToSavepoint("before").execute();
        await trx.commit().execute();
      }
      const rows = await getDB("shop").selectFrom("Note").select("text").where("text", "like", "partly%").execute();
      return rows.map(({ text }) => text);
    }`,
    'import { getDB as generated } from "../generated";',
  ),
  ...resolver(
    "cover",
    `input: { id: t.uuid(), url: t.string() }, output: { text: t.string(), path: t.string(), gone: t.bool() },
    body: async ({ input }) => {
      const key = await tailor.secretmanager.getSecret("covers", "key");
      const reply = await fetch(input.url, { headers: { authorization: key } });
      const file = ["shop", "Book", "cover", input.id] as const;
      await tailordb.file.upload(...file, await reply.text(), { contentType: "text/plain" });
      const { data } = await tailordb.file.download(...file);
      const { urlPath } = await tailordb.file.getMetadata(...file);
      await tailordb.file.delete(...file);
      const gone = await tailordb.file.getMetadata(...file).then(() => false, () => true);
      return { text: new TextDecoder().decode(data), path: urlPath, gone };
    }`,
  ),
  ...resolver(
    "fail",
    `output: t.int(),
    body: () => {
      throw new Error("Closed today.");
    }`,
  ),
  ...resolver("spin", `output: t.int(), body: () => { for (;;); }`),
  ...resolver("idle", `output: t.int(), body: () => new Promise(() => setInterval(() => {}, 100))`),
  ...resolver(
    "hoard",
    `output: t.int(), body: () => { for (const all = []; ; ) all.push(new Uint8Array(1 << 22)); }`,
  ),
};

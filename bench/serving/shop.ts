// The app that the serving benchmarks deploy, written as its author would, and its rows.
import { createHash, randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { withConnection } from "../../catalog/connection.js";
import type { Manifest } from "../../model/manifest.js";
import { directDeployer, releaseApp } from "../../provider/reconciler/index.js";
import { loadTypeScriptApp } from "../../sdk/load/index.js";
import type { Bench } from "../harness/part.js";

export const SECRET = randomBytes(32).toString("hex");
export const MACHINE_USER = "clerk";
export const TENANT = "north";
export const CUSTOMERS = 1000;
export const CATEGORIES = 100;
/** The orders of the categories from this one up are another tenant's. */
export const OWN_CATEGORIES = 90;

export interface Shop {
  /** Types like `Order` that also have three hooks and a validator. */
  hooked?: string[];
  /** As `hooked`, with scripts that are simple expressions and so need no engine. */
  simplyHooked?: string[];
  /** The columns of an index on each type of order. */
  index?: string[];
  optionalAmount?: boolean;
  /** Whether a new `Order` sets a function off. */
  executor?: boolean;
}

const CONFIG = `import { defineAuth, defineConfig, t } from "selvage";
export default defineConfig({
  name: "shop",
  db: { shop: { files: ["./types.ts"] } },
  executor: { files: ["./executors/*.ts"] },
  auth: defineAuth("staff", {
    machineUserAttributes: { tenant: t.string() },
    machineUsers: { ${MACHINE_USER}: { attributes: { tenant: "${TENANT}" } } },
  }),
});`;

const TYPES = `import { db } from "selvage";
const signedIn = [{ user: "_loggedIn" }, "=", true];
const ownTenant = [{ record: "tenant" }, "=", { user: "tenant" }];
const guarded = (type, policy) =>
  type
    .permission({ create: [policy], read: [policy], update: [], delete: [] })
    .gqlPermission([{ conditions: [signedIn], actions: "all", permit: true }]);
export const Customer = guarded(db.type("Customer", { name: db.string() }), signedIn);
const order = (name, index, optional) =>
  guarded(
    db.type(name, {
      title: db.string(),
      status: db.string(),
      tenant: db.string(),
      category: db.int(),
      amount: db.int({ optional }),
      customerId: db.uuid().relation({ type: "n-1", toward: { type: Customer } }),
    }),
    ownTenant,
  ).indexes({ fields: index });
const withScripts = (type) =>
  type
    .hooks({
      title: { create: ({ value }) => value.replace(/ +$/, "") },
      status: { create: ({ data }) => (Math.sign(data.amount) === 1 ? "OPEN" : "PAID") },
      tenant: { create: ({ user }) => String(user.attributes.tenant) },
    })
    .validate({ amount: ({ value }) => Number.isInteger(value) && value >= 0 });
const withSimpleScripts = (type) =>
  type
    .hooks({
      title: { create: ({ value }) => value.trim() },
      status: { create: ({ data }) => (data.amount > 0 ? "OPEN" : "PAID") },
      tenant: { create: ({ user }) => user.attributes.tenant },
    })
    .validate({ amount: ({ value }) => value >= 0 });
`;

const EXECUTOR = `import { createExecutor, recordCreatedTrigger } from "selvage";
import { Order } from "../types";
export default createExecutor({
  name: "total",
  trigger: recordCreatedTrigger({ type: Order }),
  operation: {
    kind: "function",
    body: async ({ newRecord }) => {
      if (!(newRecord.amount * 1.1 >= 0)) throw new Error("The order has no amount.");
    },
  },
});`;

function writeApp(folder: string, shop: Shop): string {
  const { hooked = [], simplyHooked = [], executor } = shop;
  const { index = ["category", "amount"], optionalAmount = false } = shop;
  const order = (name: string): string =>
    `order(...${JSON.stringify([name, index, optionalAmount])})`;
  const types = [
    `export const Order = ${order("Order")};`,
    ...hooked.map((name) => `export const ${name} = withScripts(${order(name)});`),
    ...simplyHooked.map((name) => `export const ${name} = withSimpleScripts(${order(name)});`),
  ];
  fs.mkdirSync(path.join(folder, "executors"), { recursive: true });
  fs.writeFileSync(path.join(folder, "types.ts"), TYPES + types.join("\n"));
  if (executor) fs.writeFileSync(path.join(folder, "executors", "total.ts"), EXECUTOR);
  const config = path.join(folder, "selvage.config.ts");
  fs.writeFileSync(config, CONFIG);
  return config;
}

/** The database gets customers, but no orders. */
export async function deployShop(
  { postgres, folder }: Bench,
  shop: Shop,
): Promise<{ url: string; manifest: Manifest }> {
  const { manifest } = await loadTypeScriptApp(writeApp(path.join(folder, "shop"), shop));
  const url = await postgres.database("shop");
  await withConnection(url, async (db) => {
    await releaseApp({ db, ...directDeployer() }, manifest);
    await db.query(
      `INSERT INTO shop."Customer" (id, name)
       SELECT md5(n::text)::uuid, 'Customer ' || n FROM generate_series(0, ${CUSTOMERS - 1}) n`,
    );
  });
  return { url, manifest };
}

/** The id of the customer or order with this number. */
export function idOf(number: number): string {
  const hex = createHash("md5").update(String(number)).digest("hex");
  return hex.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** No two orders have the same amount, so every side sorts them alike. */
export async function fillOrders(url: string, type: string, rows: number): Promise<void> {
  await withConnection(url, async (db) => {
    await db.query(
      `INSERT INTO shop."${type}" (id, title, status, tenant, category, amount, "customerId")
       SELECT md5(n::text)::uuid, 'Order number ' || n, (ARRAY['OPEN', 'PAID', 'SENT'])[1 + n % 3],
         CASE WHEN n % ${CATEGORIES} < ${OWN_CATEGORIES} THEN '${TENANT}' ELSE 'south' END,
         n % ${CATEGORIES}, n * 7919::bigint % 1000000007, md5((n / ${CATEGORIES} % ${CUSTOMERS})::text)::uuid
       FROM generate_series(0, ${rows - 1}) n`,
    );
    await db.query("VACUUM ANALYZE");
    await db.query("CHECKPOINT");
  });
}

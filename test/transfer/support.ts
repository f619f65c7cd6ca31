import { after, before, beforeEach } from "mocha";
import { openApp } from "../../runtime/open-app.js";
import { chooseType, chooseUser } from "../../runtime/transfer/choose.js";
import { exportRows } from "../../runtime/transfer/export.js";
import { importRows } from "../../runtime/transfer/import.js";
import { selvageIn } from "../cli/support.js";
import {
  ALL_OPERATIONS,
  ALL_RECORDS,
  appOf,
  enumOf,
  fields,
  SECRET,
  type,
} from "../runtime/support.js";
import { createDatabase } from "../support/database.js";
import { deploy } from "../support/deploy.js";

const unique = { type: "string", unique: true };
const key = (target: string, rest = {}) => ({
  type: "uuid",
  foreignKey: { type: target },
  ...rest,
});
const only = (left, value) => [
  { conditions: [{ left, operator: "=", right: { value } }], permit: "allow" },
];

const TYPES = [
  type("Sample", {
    text: "string",
    count: "integer",
    weight: "float",
    price: { type: "decimal", scale: 3 },
    active: "boolean",
    day: "date",
    opens: "time",
    seenAt: "datetime",
    size: enumOf("SMALL", "LARGE"),
    tags: { type: "string", array: true },
    constructor: "string",
    address: { type: "nested", fields: fields({ city: "string", floor: "integer" }) },
    lines: { type: "nested", array: true, fields: fields({ note: "string", amount: "float" }) },
  }),
  type("Customer", {
    email: { ...unique, required: true },
    name: {
      type: "string",
      validate: [
        { script: { js: "_value === 'Nobody'" }, action: "deny", message: "Name someone." },
      ],
    },
    initial: { type: "string", hooks: { create: { js: "_data.email[0]" } } },
  }),
  type(
    "Order",
    {
      number: { ...unique, serial: { start: 1, maxValue: 9000, format: "O-%d" } },
      customerId: key("Customer"),
      watcherIds: key("Customer", { array: true }),
      line: "integer",
    },
    {
      relations: [{ name: "customer", sourceField: "customerId", targetType: "Customer" }],
      indexes: [{ name: "byLine", fields: ["customerId", "line"], unique: true }],
      settings: { publishEvents: true, bulkUpsert: true },
    },
  ),
  type(
    "Person",
    {
      name: unique,
      bossId: key("Person"),
      friendIds: key("Person", { array: true }),
      teamId: key("Team"),
    },
    { relations: [{ name: "boss", sourceField: "bossId", targetType: "Person" }] },
  ),
  type("Team", { leadId: key("Person", { required: true }) }),
  type("Memo", { title: unique, secrecy: "string" }),
  type("Reply", { memoId: key("Memo"), keyId: key("Key") }),
  type("Key", { code: unique }),
];

const ADMIN = only({ user: "role" }, "admin");
const APP = appOf(
  TYPES,
  {
    Memo: {
      gql: ALL_OPERATIONS,
      record: { ...ALL_RECORDS, read: [...ADMIN, ...only({ record: "secrecy" }, "none")] },
    },
    Key: {
      gql: ADMIN.map((policy) => ({ ...policy, actions: ["create", "read"] })),
      record: ALL_RECORDS,
    },
    Team: { gql: ALL_OPERATIONS, record: { create: ADMIN, read: ADMIN } },
  },
  {
    auth: {
      name: "staff",
      machineUsers: [
        { name: "clerk", attributes: { role: "clerk" } },
        { name: "site-admin", attributes: { role: "admin" } },
      ],
    },
    executors: [
      {
        namespace: "shop",
        name: "on-order",
        trigger: {
          kind: "event",
          events: ["tailordb.type_record.created", "tailordb.type_record.updated"],
          source: { name: "Order" },
        },
        target: { kind: "graphql", query: "{ __typename }" },
      },
    ],
  },
);

class Shop {
  database;
  app;

  invocation(user?: string) {
    const { revision } = this.app;
    return { revision, caller: chooseUser(revision, user).caller, depth: 0, origin: "" };
  }

  /** `faults` are as `line column: message`. */
  async import(
    name: string,
    content: string | Uint8Array,
    { as, chunk = 1 << 30, ...options } = {},
  ) {
    const bytes = Buffer.from(content);
    const [faults, notes] = [[], []];
    const source = function* () {
      for (let at = 0; at < bytes.length; at += chunk) yield bytes.subarray(at, at + chunk);
    };
    const report = await importRows(
      this.invocation(as),
      chooseType(this.app.revision.manifest, name),
      source,
      {
        ...options,
        onNote: (note) => notes.push(note),
        onBadRow: (row) =>
          faults.push(
            ...row.faults.map(({ column = "-", message }) => `${row.line} ${column}: ${message}`),
          ),
      },
    );
    return { ...report, faults, notes };
  }

  async export(name: string, format: string, { as, onPiece } = {}) {
    let text = "";
    const send = async (piece: string) => {
      text += piece;
      await onPiece?.();
    };
    await exportRows(this.invocation(as), chooseType(this.app.revision.manifest, name), send, {
      format,
    });
    return text;
  }

  /** Each row's `columns`, in the order of creation. */
  async rows(name: string, columns: string) {
    const rows = await this.database.query(
      `SELECT json_build_array(${columns}) AS row FROM shop."${name}" t ORDER BY _created`,
    );
    return rows.map(({ row }) => (row.length === 1 ? row[0] : row));
  }

  async events() {
    return (await this.database.query("SELECT FROM _selvage_jobs._private_jobs")).length;
  }

  cli(cwd: string, ...args: string[]) {
    return selvageIn(cwd, args, this.env);
  }

  get env() {
    return { DATABASE_URL: this.database.url, SELVAGE_SECRET: SECRET };
  }

  empty() {
    const tables = [
      ...TYPES.map(({ name }) => `shop."${name}"`).reverse(),
      "_selvage_jobs._private_jobs",
      "_selvage.seed_runs",
    ];
    return this.database.query(
      `SET CONSTRAINTS ALL DEFERRED; ${tables.map((table) => `DELETE FROM ${table};`).join("")}
       SELECT setval(oid, 1, false) FROM pg_class WHERE relkind = 'S' AND relnamespace = 'shop'::regnamespace`,
    );
  }
}

/** An app whose tables are empty at the start of each test of the enclosing `describe`. */
export function openShop() {
  const shop = new Shop();
  before(async () => {
    shop.database = await createDatabase();
    await deploy(shop.database.url, APP);
    shop.app = await openApp({ databaseUrl: shop.database.url, secret: SECRET });
  });
  beforeEach(() => shop.empty());
  after(async () => {
    await shop.app?.close();
    await shop.database?.drop();
  });
  return shop;
}

export const lines = (...rows: (string | object)[]) =>
  rows.map((row) => `${typeof row === "string" ? row : JSON.stringify(row)}\n`).join("");

export const many = (count: number, row: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => row(index));

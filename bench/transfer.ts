// Takes one CSV file in and out with the command line, and then with COPY.
import { execFile } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { randomBytes } from "node:crypto";
import { pipeline } from "node:stream/promises";
import { promisify } from "node:util";
import copy from "pg-copy-streams";
import { withConnection } from "../catalog/connection.js";
import { finishManifest } from "../model/finish.js";
import { type Field, GQL_ACTIONS, type Policy } from "../model/manifest.js";
import { directDeployer, releaseApp } from "../provider/reconciler/index.js";
import type { Part } from "./harness/part.js";
import { SELVAGE_MAIN } from "./harness/peers.js";

const REPORT_MEMORY =
  "data:text/javascript,process.on('exit',()=>console.log(process.resourceUsage().maxRSS))";

const FIELDS: Field[] = [
  { name: "code", type: "string", required: true, unique: true },
  { name: "memo", type: "string" },
  { name: "quantity", type: "integer" },
  { name: "amount", type: "decimal", scale: 2 },
  { name: "paid", type: "boolean" },
  { name: "bookedAt", type: "datetime" },
];
const COLUMNS = ["id", ...FIELDS.map(({ name }) => name)];
const COLUMN_LIST = COLUMNS.map((name) => `"${name}"`).join();

function* csvOf(rows: number): Generator<string> {
  let text = `${COLUMNS.join()}\n`;
  for (let n = 1; n <= rows; n++) {
    const id = `00000000-0000-4000-8000-${n.toString(16).padStart(12, "0")}`;
    const bookedAt = new Date(Date.UTC(2026, 0, 1) + n * 1000).toISOString();
    text += `${id},E-${n},"Entry ${n}, from the café",${n % 1000},${n % 9973}.25,${String(n % 3 === 0)},${bookedAt}\n`;
    if (n % 1000 === 0 || n === rows) {
      yield text;
      text = "";
    }
  }
}

async function deployed(url: string): Promise<string> {
  const open: Policy = { conditions: [], permit: "allow" };
  const record = { create: [open], read: [open], update: [open] };
  const { manifest } = finishManifest({
    app: { name: "shop" },
    types: [{ namespace: "shop", name: "Entry", fields: FIELDS }],
    permissions: [
      { namespace: "shop", name: "Entry", record, gql: [{ ...open, actions: [...GQL_ACTIONS] }] },
    ],
    ...{ stateFlows: [], executors: [], resolvers: [], bundles: {} },
  });
  await withConnection(url, (db) => releaseApp({ db, ...directDeployer() }, manifest));
  return url;
}

/** Gives the process's peak memory in megabytes. */
async function selvage(url: string, ...args: string[]): Promise<number> {
  const env = {
    ...process.env,
    DATABASE_URL: url,
    SELVAGE_SECRET: randomBytes(32).toString("hex"),
  };
  const command = ["--import", REPORT_MEMORY, SELVAGE_MAIN, ...args];
  const { stdout } = await promisify(execFile)(process.execPath, command, { env });
  return Number(stdout.trim().split("\n").at(-1)) / 1024;
}

async function measure(name: string, rows: number, work: () => Promise<unknown>): Promise<void> {
  const started = performance.now();
  const megabytes = await work();
  const seconds = (performance.now() - started) / 1000;
  const memory = typeof megabytes === "number" ? `, peak memory ${megabytes.toFixed(0)} MB` : "";
  const rate = Math.round(rows / seconds).toLocaleString("en");
  console.log(`${name.padEnd(36)}${seconds.toFixed(1).padStart(7)} s, ${rate} rows/s${memory}`);
}

function digestOf(url: string): Promise<string> {
  return withConnection(url, async (db) => {
    const text = `SELECT count(*), sum(hashtextextended((${COLUMN_LIST})::text, 0)) FROM shop."Entry"`;
    return JSON.stringify((await db.query(text)).rows);
  });
}

async function compare(
  database: (name: string) => Promise<string>,
  folder: string,
  rows: number,
): Promise<boolean> {
  const file = (name: string): string => path.join(folder, `${name}.csv`);
  const copyIn = (url: string, name: string): Promise<void> =>
    withConnection(url, (db) =>
      pipeline(
        fs.createReadStream(file(name)),
        db.query(copy.from(`COPY shop."Entry" (${COLUMN_LIST}) FROM STDIN (FORMAT csv, HEADER)`)),
      ),
    );
  const tenth = Math.ceil(rows / 10);
  await pipeline(csvOf(rows), fs.createWriteStream(file("all")));
  await pipeline(csvOf(tenth), fs.createWriteStream(file("tenth")));
  const [small, ours, plain, again] = [
    await database("small"),
    await database("ours"),
    await database("plain"),
    await database("again"),
  ];

  await measure("selvage import, a tenth of the rows", tenth, () =>
    selvage(small, "import", "Entry", file("tenth")),
  );
  await measure("selvage import", rows, () => selvage(ours, "import", "Entry", file("all")));
  await measure("COPY FROM", rows, () => copyIn(plain, "all"));
  await measure("selvage export, a tenth of the rows", tenth, () =>
    selvage(small, "export", "Entry", "-o", file("tenth")),
  );
  await measure("selvage export", rows, () => selvage(ours, "export", "Entry", "-o", file("ours")));
  await measure("COPY TO", rows, () =>
    withConnection(plain, (db) =>
      pipeline(
        db.query(copy.to(`COPY shop."Entry" (${COLUMN_LIST}) TO STDOUT (FORMAT csv, HEADER)`)),
        fs.createWriteStream(file("plain")),
      ),
    ),
  );
  await measure("selvage import --upsert, all updates", rows, () =>
    selvage(ours, "import", "Entry", file("all"), "--upsert", "code"),
  );

  await copyIn(again, "ours");
  const same = new Set(await Promise.all([ours, plain, again].map(digestOf))).size === 1;
  console.log(
    `The imported and the exported rows ${same ? "match" : "DIFFER FROM"} those of COPY.`,
  );
  return same;
}

export const transfer: Part = {
  name: "transfer",
  description: "import and export a CSV file, with Selvage and with COPY",
  onlyWhenNamed: true,
  async run({ postgres, folder, quick, rows = quick ? 10_000 : 1_000_000 }) {
    console.log(`${rows} rows`);
    const database = async (name: string): Promise<string> =>
      deployed(await postgres.database(name));
    if (await compare(database, folder, rows)) return [];
    throw new Error("The rows did not come through unchanged.");
  },
};

import fs from "node:fs";
import path from "node:path";
import { withConnection } from "../../catalog/connection.js";
import { SelvageError } from "../../model/errors.js";
import { cueFiles, typeScriptFiles } from "../../provider/pull/files.js";
import { type Pulled, pullTypes } from "../../provider/pull/index.js";
import { connectionFor } from "../environment.js";
import {
  forStandardOutput,
  printJson,
  report,
  reportPainted,
  shellWord,
} from "../terminal/output.js";
import { paintChanges } from "../terminal/paint.js";
import { appFileIn } from "./existing-app.js";
import { appName } from "./project.js";

export interface PullOptions {
  schema: string;
  table?: string[];
  cue?: true;
  ts?: true;
  print?: true;
  json?: true;
}

function reportFit({ types, misfits }: Pulled): void {
  const item = (heading: string, details: string[]): void => {
    reportPainted([heading, ...details.map((detail) => `    ${detail}`)].join("\n"), paintChanges);
  };
  for (const { table, type, notes } of types) item(`+ ${table} becomes ${type.name}`, notes);
  for (const { table, reasons } of misfits) item(`- ${table} does not fit`, reasons);
}

function writeNew(directory: string, files: [string, string][]): void {
  const taken = files.find(([file]) => fs.existsSync(path.join(directory, file)));
  if (taken) {
    throw new SelvageError(
      "FILE_EXISTS",
      `${path.join(directory, taken[0])} is already there, so nothing was written: move it, or pass --print.`,
    );
  }
  for (const [file, text] of files) {
    fs.mkdirSync(path.dirname(path.join(directory, file)), { recursive: true });
    fs.writeFileSync(path.join(directory, file), text, { flag: "wx" });
    report(`Wrote ${path.join(directory, file)}.`);
  }
}

export async function pull(directory: string, options: PullOptions): Promise<void> {
  const { schema, table } = options;
  const { databaseUrl } = connectionFor(directory);
  const pulled = await withConnection(databaseUrl, (db) => pullTypes(db, schema, table));
  reportFit(pulled);
  if (pulled.types.length === 0) {
    const what = pulled.misfits.length > 0 ? "that fits" : "that is not Selvage's already";
    throw new SelvageError("NOTHING_TO_PULL", `The schema "${schema}" has no table ${what}.`);
  }
  const appFile = appFileIn(directory);
  const isCue = options.cue ?? (!options.ts && appFile?.endsWith(".cue"));
  const name = appName(path.resolve(directory));
  const { types, app } = (isCue ? cueFiles : typeScriptFiles)(name, schema, pulled.types);
  if (options.print) {
    process.stdout.write(forStandardOutput(types[1]));
    return;
  }
  const hasApp = appFile !== undefined;
  const files = hasApp ? [types] : [types, ...app];
  writeNew(directory, files);
  if (options.json) {
    printJson({
      types: pulled.types.map(({ table, type, notes }) => ({ table, type: type.name, notes })),
      misfits: pulled.misfits,
      written: files.map(([file]) => path.join(directory, file)),
    });
  }
  if (hasApp) report(`List its types in the app, under the namespace "${schema}".`);
  const plan = `selvage plan ${directory === "." ? "" : `${shellWord(directory)} `}`;
  report(`The database is unchanged. See what adopting does with: ${plan}--allow TABLE_ADOPTED`);
}

// The thread that surveyor.ts starts.
import { parentPort, workerData } from "node:worker_threads";
import { type Queryable, withConnection } from "../../catalog/connection.js";
import { SelvageError } from "../../model/errors.js";
import { labelOf } from "../../model/members.js";
import { detectDrift, type Difference, survey } from "../../provider/drift/index.js";
import { listRetained } from "../../provider/retained/list.js";
import { withSizes } from "../../provider/retained/sizes.js";
import type { DatabaseSurvey, DifferenceView } from "../../runtime/console/contract/deploys.js";
import { readChosenApp } from "../../runtime/revisions/choose-app.js";

export type SurveyOutcome = { survey: DatabaseSurvey } | { code: string; message: string };

function viewOf({ key, details, byHand = [] }: Difference): DifferenceView {
  return { label: labelOf(key), details, byHand };
}

async function surveyApp(db: Queryable, app: string): Promise<DatabaseSurvey> {
  const { manifest } = await readChosenApp(db, app);
  const surveyed = survey(db);
  const { revision, database, unfinished, foreign } = await detectDrift(db, manifest, [], surveyed);
  const retained = await listRetained(db, (await surveyed).inspection);
  return {
    revision,
    checkedAt: new Date().toISOString(),
    database: database.map(viewOf),
    unfinished: unfinished.map(viewOf),
    foreign,
    retained: await withSizes(db, retained),
  };
}

const { databaseUrl, app } = workerData as { databaseUrl: string; app: string };
const outcome = await withConnection(databaseUrl, (db) => surveyApp(db, app)).then(
  (found): SurveyOutcome => ({ survey: found }),
  (error: unknown): SurveyOutcome => {
    if (error instanceof SelvageError) return { code: error.code, message: error.message };
    throw error;
  },
);
parentPort?.postMessage(outcome);

// Planning a large app takes seconds, so the console's drift check has a thread of its own.
import { Worker } from "node:worker_threads";
import { SelvageError } from "../../model/errors.js";
import type { Surveyor } from "../../runtime/console/call.js";
import type { DatabaseSurvey } from "../../runtime/console/contract/deploys.js";
import type { SurveyOutcome } from "./survey-worker.js";

const underWay = new Map<string, Promise<DatabaseSurvey>>();

function inThread(databaseUrl: string, app: string): Promise<DatabaseSurvey> {
  return new Promise((resolve, reject) => {
    const file = new URL("survey-worker.js", import.meta.url);
    new Worker(file, { workerData: { databaseUrl, app } })
      .once("message", (outcome: SurveyOutcome) => {
        if ("survey" in outcome) resolve(outcome.survey);
        else reject(new SelvageError(outcome.code, outcome.message));
      })
      .once("error", reject)
      .once("exit", () => reject(new Error("The drift check ended without an answer.")));
  });
}

/** Operators who ask while a check is under way share it. */
export const surveyor: Surveyor = (databaseUrl, app) => {
  const key = JSON.stringify([databaseUrl, app]);
  const survey =
    underWay.get(key) ?? inThread(databaseUrl, app).finally(() => underWay.delete(key));
  underWay.set(key, survey);
  return survey;
};

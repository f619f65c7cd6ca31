import { z } from "zod";
import { bodyOf, type Endpoints, json, queryOf } from "../call.js";
import { exportOrder, issueTicket } from "../transfer/download.js";
import { answerUpload, importOrder } from "../transfer/upload.js";

const jsonText = z.string().transform((text, context): unknown => {
  try {
    return JSON.parse(text);
  } catch {
    context.addIssue("It is not valid JSON");
    return z.NEVER;
  }
});
const importQuery = z.object({ order: jsonText.pipe(importOrder) });

export const transferEndpoints: Endpoints = {
  "POST /import": (call) =>
    answerUpload(call.request, call.revision, queryOf(call, importQuery).order),

  "POST /export": async (call) =>
    json(await issueTicket(call.revision, await bodyOf(call, exportOrder))),
};

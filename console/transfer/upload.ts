// Sends a file to be imported, and follows the runtime's account of it.
import type {
  Format,
  ImportEvent,
  ImportOrder,
  ImportProgress,
  ImportResult,
  UploadLimit,
} from "../../runtime/console/contract/transfer.js";
import { RequestError } from "../api/errors.js";
import { operatorFetch } from "../api/operator.js";
import { sizeText } from "../ui/format.js";

export const UPLOAD_LIMIT: UploadLimit = 268_435_456;

const FORMAT_OF_ENDING: Record<string, Format> = {
  ".csv": "csv",
  ".tsv": "csv",
  ".json": "json",
  ".jsonl": "jsonl",
  ".ndjson": "jsonl",
};

export const ENDINGS = Object.keys(FORMAT_OF_ENDING);

async function requireSendable(file: File): Promise<void> {
  if (file.size > UPLOAD_LIMIT) {
    throw new Error(
      `The console imports files of up to ${sizeText(UPLOAD_LIMIT)}. Use \`selvage import\`, which has no limit.`,
    );
  }
  // A browser refuses to read a file that has changed since it was chosen.
  await file
    .slice(0, 1)
    .arrayBuffer()
    .catch(() => {
      throw new Error(`${file.name} has changed or moved. Choose it again.`);
    });
}

async function resultOf(
  { body }: Response,
  onProgress: (progress: ImportProgress) => void,
): Promise<ImportResult | undefined> {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ;) {
    const piece = (await reader?.read())?.value;
    if (piece === undefined) return undefined;
    const lines = (rest + piece).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) {
      const event = JSON.parse(line) as ImportEvent;
      if ("result" in event) return event.result;
      onProgress(event.progress);
    }
  }
}

export async function upload(
  file: File,
  order: ImportOrder,
  signal: AbortSignal,
  onProgress: (progress: ImportProgress) => void,
): Promise<ImportResult> {
  await requireSendable(file);
  const format =
    order.format ?? FORMAT_OF_ENDING[/\.\w+$/.exec(file.name.toLowerCase())?.[0] ?? ""];
  const params = { order: JSON.stringify({ ...order, format }) };
  const result = await operatorFetch("/import", params, { method: "POST", body: file, signal })
    .then((response) => resultOf(response, onProgress))
    .catch((error: unknown) => {
      if (error instanceof RequestError && error.code !== "UNREACHABLE") throw error;
    });
  if (result) return result;
  const cause = signal.aborted ? "Stopped." : "The connection to the runtime was lost.";
  const effect = order.dryRun
    ? "Nothing was written."
    : "Nothing was imported, unless it had just finished: look at the table before you try again.";
  throw new Error(`${cause} ${effect}`);
}

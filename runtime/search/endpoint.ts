// A client of an OpenAI-compatible /embeddings endpoint.
import { z } from "zod";
import type { EmbeddingSettings } from "./settings.js";

/** Only this much of a text is embedded. */
export const MAX_CHARACTERS = 8000;
export const TIMEOUT_MS = 30_000;

const REPLY = z.object({
  data: z.array(z.object({ index: z.number(), embedding: z.array(z.number()).min(1) })),
});

/** The endpoint is working, but will not take these texts. */
export class TextRefused extends Error {}

/** The endpoint wants fewer requests, whatever their texts. */
export class EndpointBusy extends Error {}

/** Of length 1, so that a dot product is a cosine. The rounding keeps products within a `real`. */
function unit(vector: number[]): number[] {
  const length = Math.sqrt(vector.reduce((sum, value) => sum + value * value, 0)) || 1;
  return vector.map((value) => Number((value / length).toFixed(9)));
}

export async function embed(
  { url, model, apiKey }: EmbeddingSettings,
  texts: string[],
  signal?: AbortSignal,
): Promise<number[][]> {
  const response = await fetch(`${url}/embeddings`, {
    method: "POST",
    redirect: "error",
    headers: {
      "content-type": "application/json",
      ...(apiKey && { authorization: `Bearer ${apiKey}` }),
    },
    body: JSON.stringify({ model, input: texts }),
    signal: AbortSignal.any([AbortSignal.timeout(TIMEOUT_MS), ...(signal ? [signal] : [])]),
  });
  if (!response.ok) {
    // The body may quote the key or the text, so it stays out of the log.
    await response.body?.cancel();
    const message = `${url}/embeddings answered with status ${response.status}.`;
    if (response.status === 429) throw new EndpointBusy(message);
    throw [400, 413, 422].includes(response.status) ? new TextRefused(message) : new Error(message);
  }
  const items = REPLY.safeParse(await response.json().catch(() => null)).data?.data;
  return texts.map((_text, position) => {
    const item = items?.find(({ index }) => index === position);
    if (!item) throw new Error(`${url}/embeddings did not answer with an embedding for each text.`);
    return unit(item.embedding);
  });
}

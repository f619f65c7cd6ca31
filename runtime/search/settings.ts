import { invalidSetting, readUrl } from "../../model/settings.js";

export interface EmbeddingSettings {
  /** Without the closing `/embeddings`. */
  url: string;
  model: string;
  apiKey?: string;
  /** The pause between looks for text that has no embedding. */
  pollMs?: number;
}

export function readEmbeddingSettings(env: NodeJS.ProcessEnv): EmbeddingSettings | undefined {
  const url = readUrl(env, "SELVAGE_EMBEDDINGS_URL");
  const { SELVAGE_EMBEDDINGS_MODEL: model, SELVAGE_EMBEDDINGS_API_KEY: apiKey } = env;
  if (url && model) return { url, model, apiKey };
  if (!url && !model && !apiKey) return undefined;
  throw invalidSetting(
    "Both SELVAGE_EMBEDDINGS_URL and SELVAGE_EMBEDDINGS_MODEL",
    "set, or neither",
  );
}

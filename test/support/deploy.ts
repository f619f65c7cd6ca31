import { finishManifest } from "../../model/finish.js";
import type { ManifestDraft } from "../../model/manifest.js";
import { applyManifest } from "../../provider/reconciler/index.js";

export function manifestOf(draft: Partial<ManifestDraft>) {
  return finishManifest({
    app: { name: "shop" },
    types: [],
    permissions: [],
    stateFlows: [],
    executors: [],
    resolvers: [],
    bundles: {},
    ...draft,
  }).manifest;
}

export async function deploy(databaseUrl: string, draft: Partial<ManifestDraft>, allow?: string[]) {
  return applyManifest(databaseUrl, manifestOf(draft), { allow });
}

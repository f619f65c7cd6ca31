import { withConnection } from "../../catalog/connection.js";
import { finishManifest } from "../../model/finish.js";
import type { Manifest, ManifestDraft } from "../../model/manifest.js";
import { directDeployer, releaseApp } from "../../provider/reconciler/index.js";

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

export async function applyManifest(
  databaseUrl: string,
  manifest: Manifest,
  { allow, onProgress }: { allow?: string[]; onProgress?: (line: string) => void } = {},
) {
  const deployer = directDeployer(allow);
  return withConnection(databaseUrl, (db) => releaseApp({ db, onProgress, ...deployer }, manifest));
}

export async function deploy(databaseUrl: string, draft: Partial<ManifestDraft>, allow?: string[]) {
  return applyManifest(databaseUrl, manifestOf(draft), { allow });
}

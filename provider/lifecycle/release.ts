import { appKey, entryHash, isMember, readDefinitions } from "../../catalog/definitions.js";
import { readCheckpoints } from "../../catalog/migrations.js";
import { readWorkspaceId } from "../../catalog/served-app.js";
import { messageOf } from "../../model/errors.js";
import { hashOf, sameJson } from "../../model/hash.js";
import type { AppDefinition } from "../../model/manifest.js";
import { parseApp } from "../../model/shapes/index.js";
import { collectBundle } from "../bundle-handover.js";
import { checkedManifest } from "../checked-manifest.js";
import { type Databases, setting, type StackConfig } from "../database.js";
import { historyHashes } from "../migrations/history.js";
import { releasedContents } from "../reconciler/apply/release.js";
import type { Inspection } from "../reconciler/inspect.js";
import { planReleased } from "../reconciler/plan/app.js";
import { waitUntilServed } from "../runtime-client.js";
import { deployWithSecrets } from "../secrets/index.js";
import {
  deployOf,
  type Lifecycle,
  type ReleaseInputs,
  type ReleaseOutputs,
  sharedOf,
  withDrift,
} from "./state.js";
import { undeclaredSecrets } from "./vault.js";

/** The revision is released, yet the deploy failed. Pulumi keeps the resource and retries it. */
export class NotServedError extends Error {
  constructor(
    cause: unknown,
    readonly outputs: ReleaseOutputs,
  ) {
    super(messageOf(cause), { cause });
  }
}

function appOf({ definition }: ReleaseInputs): AppDefinition {
  return definition as AppDefinition;
}

function contentsOf(news: ReleaseInputs): Record<string, string> {
  const definition = appOf(news);
  return {
    [appKey(definition.name)]: entryHash({ kind: "app", definition }),
    ...Object.fromEntries(news.members.map(({ key, hash }) => [key, hash])),
  };
}

function driftOf(inspection: Inspection, olds: ReleaseOutputs): string[] {
  const damage = inspection.damage.get(olds.key);
  if (damage) return damage.reasons;
  const app = inspection.released.get(olds.key)?.app;
  if (app === undefined) return ["the app is not released"];
  if (inspection.claims.get(olds.key)?.token !== olds.token) return ["another deploy released it"];
  if (hashOf(releasedContents(app, inspection)) !== olds.hash)
    return ["another revision is released"];
  return planReleased(app, inspection, olds.owner).entries.flatMap(({ key, steps }) =>
    steps.length > 0 ? steps.map(({ reason }) => reason) : [`${key} has work that is not released`],
  );
}

export function releaseLifecycle(
  databases: Databases,
  config: StackConfig,
): Lifecycle<ReleaseInputs, ReleaseOutputs> {
  const strays = async ({
    databaseUrl,
    vaults,
  }: ReleaseInputs | ReleaseOutputs): Promise<string[]> =>
    vaults ? databases.at(databaseUrl).use((db) => undeclaredSecrets(db, vaults)) : [];

  return {
    check: ({ definition }, findings) => parseApp(definition, findings),

    async diff(olds, news) {
      if (appKey(appOf(news).name) !== olds.key) return { changes: true, replaces: ["definition"] };
      const listed = [hashOf(contentsOf(news)), hashOf(news.members)];
      if (!sameJson(listed, [olds.hash, olds.membersHash])) return { changes: true };
      if (!sameJson(news.vaults, olds.vaults) || (await strays(news)).length > 0)
        return { changes: true };
      const database = databases.at(news.databaseUrl);
      if (driftOf(await database.snapshot(), olds).length > 0) return { changes: true };
      const { migrations } = appOf(news);
      const checkpoints = migrations && (await database.use(readCheckpoints));
      const behind = migrations?.some(
        ({ namespace, steps = [] }) => (checkpoints?.get(namespace)?.number ?? -1) < steps.length,
      );
      return { changes: behind ?? false };
    },

    async deploy(news, token) {
      const app = appOf(news);
      const { revision, workspaceId } = await databases.at(news.databaseUrl).use(async (db) => {
        const hashes = news.members.map(({ hash }) => hash);
        const members = hashes.length > 0 ? await readDefinitions(db, hashes) : [];
        // With --target, this can be a mix of old and new that the program never saw.
        const { manifest } = checkedManifest(app, members.filter(isMember));
        for (const hash of historyHashes(manifest)) {
          const text = collectBundle(hash);
          if (text !== undefined) manifest.bundles[hash] = text;
        }
        const { schemaCheck, checkSeconds } = news;
        // Each vault's own resource has set the values. What is left is to remove other keys.
        const vaults = news.vaults?.map(({ name, keys }) => ({
          name,
          secrets: keys.map((key) => ({ key, optional: true })),
        }));
        const outcome = await deployWithSecrets({ ...deployOf(db, news), checkSeconds }, manifest, {
          vaults,
          token,
          schemaCheck,
        });
        return { ...outcome, workspaceId: await readWorkspaceId(db) };
      });
      const outputs: ReleaseOutputs = {
        ...sharedOf(news),
        kind: "release",
        key: appKey(app.name),
        hash: hashOf(contentsOf(news)),
        membersHash: hashOf(news.members),
        ...(news.vaults && { vaults: news.vaults }),
        token,
        revision,
      };
      const url = news.url ?? setting(config, "url", "SELVAGE_URL");
      try {
        if (url) await waitUntilServed(url, { app: app.name, revision, workspaceId });
      } catch (error) {
        throw new NotServedError(error, outputs);
      }
      return outputs;
    },

    async read(olds) {
      const inspection = await databases.at(olds.databaseUrl).snapshot();
      const app = inspection.released.get(olds.key)?.app;
      if (app === undefined || inspection.claims.get(olds.key)?.owner !== olds.owner)
        return undefined;
      const revision = inspection.revisions.get(app) ?? olds.revision;
      return withDrift({ ...olds, revision }, [
        ...driftOf(inspection, olds),
        ...(await strays(olds)),
      ]);
    },
  };
}

import { inTransaction, type Queryable } from "../../catalog/connection.js";
import { listSecrets } from "../../catalog/secrets.js";
import { upgradeCatalog } from "../../catalog/version.js";
import { hashOf } from "../../model/hash.js";
import { type Databases, setting, type StackConfig } from "../database.js";
import { withDeployLock } from "../reconciler/apply/deploy-lock.js";
import { assertNotRefused } from "../reconciler/plan-text.js";
import { isIdle } from "../reconciler/plan/plan.js";
import { type Keeper, planVault, vaultKey, type VaultPlan, writeVault } from "../secrets/plan.js";
import {
  deployOf,
  type Lifecycle,
  sharedOf,
  type VaultInputs,
  type VaultKeys,
  type VaultOutputs,
  withDrift,
} from "./state.js";

/** Names only: even a hash of a value would let a guess be tested. */
function namesOf({ definition, secrets }: VaultInputs): Pick<VaultOutputs, "declared" | "filled"> {
  return {
    declared: { name: definition.name, keys: secrets.map(({ key }) => key).sort() },
    filled: secrets.flatMap(({ key, value }) => (value === undefined ? [] : key)).sort(),
  };
}

/** The stored secrets that a release of these vaults removes, as drift. */
export async function undeclaredSecrets(db: Queryable, vaults: VaultKeys[]): Promise<string[]> {
  return (await listSecrets(db))
    .filter(({ vault, key }) =>
      vaults.some(({ name, keys }) => name === vault && !keys.includes(key)),
    )
    .map(({ vault, key }) => `secret ${vault}/${key} is not declared`);
}

export function vaultLifecycle(
  databases: Databases,
  config: StackConfig,
): Lifecycle<VaultInputs, VaultOutputs> {
  const keeperOf = (db: Queryable, news: VaultInputs): Keeper => ({
    app: news.definition.app,
    deployer: deployOf(db, news),
    secret: setting(config, "secret", "SELVAGE_SECRET"),
    keepsOthers: news.listed,
  });
  const plan = (db: Queryable, news: VaultInputs): Promise<VaultPlan> =>
    planVault(db, { name: news.definition.name, secrets: news.secrets }, keeperOf(db, news));

  return {
    check: ({ definition }) => definition,

    async diff(olds, news) {
      const { name } = news.definition;
      if (vaultKey(name) !== olds.key) return { changes: true, replaces: ["definition"] };
      if (hashOf(namesOf(news)) !== olds.hash) return { changes: true };
      const { entry } = await databases.at(news.databaseUrl).use((db) => plan(db, news));
      return { changes: !isIdle(entry) };
    },

    async deploy(news, token) {
      await databases.at(news.databaseUrl).use((db) =>
        withDeployLock(db, deployOf(db, news).onProgress, async () => {
          const planned = await plan(db, news);
          assertNotRefused([planned.entry]);
          await upgradeCatalog(db);
          await inTransaction(db, () => writeVault(db, planned, keeperOf(db, news)));
        }),
      );
      const names = namesOf(news);
      const key = vaultKey(news.definition.name);
      return { ...sharedOf(news), kind: "vault", key, hash: hashOf(names), token, ...names };
    },

    async read(olds) {
      const stored = await databases.at(olds.databaseUrl).use(listSecrets);
      const present = stored.filter(({ vault }) => vault === olds.declared.name);
      const missing = olds.filled.filter((key) => !present.some((one) => one.key === key));
      return withDrift(
        olds,
        missing.map((key) => `secret ${key} is missing`),
      );
    },
  };
}

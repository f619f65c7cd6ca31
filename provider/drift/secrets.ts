import type { Queryable } from "../../catalog/connection.js";
import { listSecrets, secretLabel } from "../../catalog/secrets.js";
import type { DeclaredVault } from "../../model/loaded-app.js";
import type { Manifest, SecretReference } from "../../model/manifest.js";
import { keyOf, membersOf } from "../../model/members.js";
import { vaultKey } from "../secrets/plan.js";
import type { Difference } from "./index.js";

function referencesIn(tree: unknown): SecretReference[] {
  if (typeof tree !== "object" || tree === null) return [];
  if ("vault" in tree && "key" in tree) return [tree as SecretReference];
  return Object.values(tree).flatMap(referencesIn);
}

/** It compares names only, so it needs neither the values nor the key. */
export async function secretDifferences(
  db: Queryable,
  manifest: Manifest,
  vaults: DeclaredVault[],
): Promise<Difference[]> {
  const stored = await listSecrets(db);
  const known = new Set(stored.map(secretLabel));
  const declared = vaults.map(({ name: vault, secrets }): Difference => {
    const missing = secrets.filter(
      ({ key, value, optional }) =>
        (value !== undefined || !optional) && !known.has(secretLabel({ vault, key })),
    );
    // One that a deploy set may come from the Pulumi program, which is not read here.
    const extra = stored.filter(
      (one) =>
        one.vault === vault && one.owner === null && !secrets.some(({ key }) => key === one.key),
    );
    for (const { key } of missing) known.add(secretLabel({ vault, key }));
    const details = [
      ...missing.map(({ key }) => `secret ${key} is missing`),
      ...extra.map(({ key }) => `secret ${key} is not declared`),
    ];
    return { key: vaultKey(vault), details, byHand: [] };
  });
  const used = membersOf(manifest)
    .filter(
      (one) => one.kind === "service" || (one.kind === "executor" && !one.definition.disabled),
    )
    .map((member): Difference => {
      const labels = new Set(referencesIn(member.definition).map(secretLabel));
      const missing = [...labels].filter((label) => !known.has(label));
      return {
        key: keyOf(member),
        details: missing.map((label) => `secret ${label} is missing`),
        byHand: ['Set it with "selvage secret set", or declare it.'],
      };
    });
  return [...declared, ...used].filter(({ details }) => details.length > 0);
}

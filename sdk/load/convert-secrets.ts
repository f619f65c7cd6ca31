import type { DeclaredVault } from "../../model/loaded-app.js";
import { type Manifest, MANIFEST_VERSION, type ManifestDraft } from "../../model/manifest.js";
import { bundleHashesOf, keyOf, labelOf, membersOf } from "../../model/members.js";
import { type Config, locateInConfig } from "./config.js";
import type { Context } from "./context.js";

/** A few characters or one word, such as a placeholder, would be found in any app. */
const TOO_PLAIN = /^(?:.{0,7}|[a-z]{0,15})$/is;

export function declaredVaults(context: Context, { secrets }: Config): DeclaredVault[] {
  if (secrets === undefined) return [];
  const vaults = context.places.hiddenOf(secrets, "secrets") as DeclaredVault[] | undefined;
  if (vaults) return vaults;
  const location = locateInConfig(context.app, ["secrets"]);
  context.report("error", "secrets must be the result of defineSecretManager().", location);
  return [];
}

function textsIn(tree: unknown): string[] {
  if (typeof tree === "string") return [tree];
  return typeof tree === "object" && tree !== null ? Object.values(tree).flatMap(textsIn) : [];
}

/** A value that the app also keeps in a constant, or in `env`, would be stored in clear. */
export function refuseLeaks(context: Context, vaults: DeclaredVault[], draft: ManifestDraft): void {
  const sought = vaults.flatMap(({ name, secrets }) =>
    secrets.flatMap(({ key, value = "" }) =>
      TOO_PLAIN.test(value)
        ? []
        : { label: `${name}/${key}`, forms: [value, JSON.stringify(value).slice(1, -1)] },
    ),
  );
  if (sought.length === 0) return;
  const search = (key: string, what: string, texts: string[]): void => {
    for (const { label, forms } of sought) {
      if (!texts.some((text) => forms.some((form) => text.includes(form)))) continue;
      context.report(
        "error",
        `${what} holds the value of the secret ${label}, which would be stored in clear: read it with the secret manager's get(), or refer to it as { vault, key }.`,
        context.locators.get(key)?.(key === "app" ? ["env"] : []),
      );
    }
  };
  search("app", "The config", textsIn(draft.app));
  for (const member of membersOf({ sql: [], ...draft, version: MANIFEST_VERSION } as Manifest)) {
    const bundles = bundleHashesOf(member).map((hash) => draft.bundles[hash] ?? "");
    const key = keyOf(member);
    search(key, `The ${labelOf(key)}`, [...textsIn(member.definition), ...bundles]);
  }
}

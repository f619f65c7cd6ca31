import type { DeclaredVault } from "../model/loaded-app.js";
import { isPlainObject } from "./field-metadata.js";
import { type Host, hostGlobals, unavailable } from "./host.js";
import { checkKeys } from "./misuse.js";
import { declared } from "./origin.js";

type Vaults = Record<string, Record<string, string | null | undefined>>;

export interface SecretManager<Declared extends Vaults> {
  get<Vault extends keyof Declared & string>(
    vault: Vault,
    key: keyof Declared[Vault] & string,
  ): Promise<string | undefined>;
  /** In the order of `keys`. */
  getAll<Vault extends keyof Declared & string>(
    vault: Vault,
    keys: readonly (keyof Declared[Vault] & string)[],
  ): Promise<(string | undefined)[]>;
}

function vaultsOf(given: unknown, optional: boolean): DeclaredVault[] {
  if (!isPlainObject(given))
    throw new TypeError("defineSecretManager() takes an object of vaults.");
  return Object.entries(given).map(([name, values]) => {
    if (!isPlainObject(values)) throw new TypeError(`The vault "${name}" must be an object.`);
    const secrets = Object.entries(values).map(([key, value]) => {
      if (value == null || typeof value === "string")
        return { key, value: value ?? undefined, optional };
      throw new TypeError(`The secret ${name}/${key} must be a string.`);
    });
    return { name, secrets };
  });
}

function store(): NonNullable<Host["secretmanager"]> {
  return hostGlobals().tailor?.secretmanager ?? unavailable("Reading a secret");
}

/** The result holds none of the values, so no function that reaches it can carry them off. */
export function defineSecretManager<Declared extends Vaults>(
  vaults: Declared,
  options: { ignoreNullishValues?: boolean } = {},
): SecretManager<Declared> {
  checkKeys("defineSecretManager()'s second argument", options, ["ignoreNullishValues"]);
  const manager: SecretManager<Declared> = {
    get: async (vault, key) => store().getSecret(vault, key),
    getAll: async (vault, keys) => {
      const found = await store().getSecrets(vault, keys);
      return keys.map((key) => (Object.hasOwn(found, key) ? found[key] : undefined));
    },
  };
  return declared(manager, "secrets", vaultsOf(vaults, options.ignoreNullishValues ?? false));
}

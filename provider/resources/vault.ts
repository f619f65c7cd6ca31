import { setImmediate } from "node:timers/promises";
import * as pulumi from "@pulumi/pulumi";
import { SelvageError } from "../../model/errors.js";
import type { DeclaredVault } from "../../model/loaded-app.js";
import type { VaultKeys } from "../lifecycle/state.js";
import { deployerOf, forPulumi, previewOf, settle, showUnknown } from "./preview.js";
import { type DeployArgs, SelvageResource } from "./selvage-resource.js";

/** By key. Each is kept as a Pulumi secret, whether or not it is given as one. */
export type SecretValues = Record<string, pulumi.Input<string | undefined>>;

export interface VaultArgs extends DeployArgs {
  /** The name of the app that sets the secrets. */
  app: string;
  name: string;
  secrets: SecretValues;
  /** The keys that are left as they are when their value is undefined. */
  optional?: string[];
}

/** `approval` is set by the release that lists the vault, and passes when its plan does. */
export const vaultListings = new WeakMap<Vault, { approval?: Promise<unknown> }>();

export function isValueMap(given: unknown): given is Record<string, unknown> {
  return (
    typeof given === "object" &&
    given !== null &&
    [Object.prototype, null].includes(Object.getPrototypeOf(given) as object | null)
  );
}

function invalid(message: string): never {
  return forPulumi(new SelvageError("INVALID_ARGUMENTS", message));
}

function secretsOf({
  name,
  secrets,
  optional = [],
}: VaultArgs): pulumi.Output<DeclaredVault["secrets"]> {
  const list = Object.entries(secrets).map(([key, given]) =>
    pulumi.output(given).apply((value: unknown) => {
      if (value == null) return { key, optional: optional.includes(key) };
      if (typeof value === "string") return { key, value };
      return invalid(`The secret ${name}/${key} must be a string.`);
    }),
  );
  return pulumi.secret(pulumi.all(list));
}

/** Secrets, encrypted in the database. Other keys of the vault are removed. Deleting it keeps all. */
export class Vault extends SelvageResource {
  /** The vault's name and keys. */
  declare readonly declared: pulumi.Output<VaultKeys>;

  constructor(name: string, args: VaultArgs, options?: pulumi.CustomResourceOptions) {
    const {
      databaseUrl,
      allow,
      app,
      name: vault,
      secrets: given,
      optional: _optional,
      ...unknown
    } = args;
    const named = typeof app === "string" && typeof vault === "string";
    if (!named || !isValueMap(given) || Object.keys(unknown).length > 0) {
      invalid(
        `Vault "${name}" takes app, name and secrets, which is an object of values by key, and optionally optional, databaseUrl and allow.`,
      );
    }
    const target = { databaseUrl, allow };
    const secrets = secretsOf(args);
    const listing: { approval?: Promise<unknown> } = {};
    const approve = async (): Promise<boolean> => {
      // The pause lets the program go on to declare its release.
      const [known] = await Promise.all([settle(secrets), setImmediate()]);
      const preview = await previewOf(target);
      if (preview && known) {
        const plan = await preview.planVault(
          { name: vault, secrets: known.value },
          app,
          deployerOf(target),
        );
        preview.show(plan, this, false);
      } else showUnknown(preview ? "a value in it" : "the database's address", this);
      await listing.approval;
      return listing.approval !== undefined;
    };
    const properties = {
      kind: "vault",
      definition: { app, name: vault },
      secrets,
      listed: approve().catch(forPulumi),
      declared: undefined,
    };
    super("Vault", name, properties, target, options);
    vaultListings.set(this, listing);
  }
}

import * as pulumi from "@pulumi/pulumi";
import { SelvageError } from "../../model/errors.js";
import type { DeclaredVault } from "../../model/loaded-app.js";
import { loadForDeploy } from "./load.js";
import {
  Auth,
  Executor,
  Permission,
  Resolver,
  Service,
  Sql,
  StateFlow,
  Type,
  Workflow,
} from "./member-resources.js";
import { forPulumi, previewOf } from "./preview.js";
import { Release, type ServeArgs } from "./release.js";
import { isValueMap, type SecretValues, Vault, type VaultArgs } from "./vault.js";

export interface ApplicationArgs extends ServeArgs {
  /** The app's folder, relative to the Pulumi program's. */
  source: string;
  /** By vault. They join those that the app declares, and win over them. */
  secrets?: Record<string, SecretValues>;
}

function mergeVaults(
  declared: DeclaredVault[],
  given: Record<string, SecretValues>,
): Omit<VaultArgs, "app">[] {
  const passed = new Map(Object.entries(given));
  const names = new Set([...declared.map(({ name }) => name), ...passed.keys()]);
  return [...names].sort().map((name) => {
    const own = declared.find((vault) => vault.name === name)?.secrets ?? [];
    return {
      name,
      secrets: {
        ...Object.fromEntries(own.map(({ key, value }) => [key, value])),
        ...passed.get(name),
      },
      optional: own.filter(({ optional }) => optional).map(({ key }) => key),
    };
  });
}

/** Everything in an app's folder, and the release that serves it. */
export class Application extends pulumi.ComponentResource {
  /** The number of the released revision. */
  readonly revision: pulumi.Output<number>;

  constructor(name: string, args: ApplicationArgs, options?: pulumi.ComponentResourceOptions) {
    super("selvage:index:Application", name, {}, options);
    const release = this.declareResources(name, args).catch(forPulumi);
    this.revision = pulumi.output(release).apply(({ revision }) => revision);
    this.registerOutputs({ revision: this.revision });
  }

  private async declareResources(name: string, args: ApplicationArgs): Promise<Release> {
    const {
      source,
      databaseUrl,
      allow,
      url,
      schemaCheck,
      checkSeconds,
      secrets = {},
      ...unknown
    } = args;
    if (typeof source !== "string" || Object.keys(unknown).length > 0) {
      throw new SelvageError(
        "INVALID_ARGUMENTS",
        `Application "${name}" takes source, which names a folder, and optionally databaseUrl, url, secrets, allow, schemaCheck and checkSeconds; it was given ${Object.keys(args).join(", ") || "nothing"}.`,
      );
    }
    if (!isValueMap(secrets) || !Object.values(secrets).every(isValueMap)) {
      throw new SelvageError(
        "INVALID_ARGUMENTS",
        `The secrets of Application "${name}" must have the form { vault: { key: value } }.`,
      );
    }
    const target = { databaseUrl, allow };
    // The database is read while the app loads. Its faults are reported when the resources ask.
    previewOf(target).catch(() => undefined);
    const { manifest, vaults: declared = [] } = await loadForDeploy(source, this);

    // These names are in users' stacks. Changing the rule would replace every resource.
    const nameOf = ({
      namespace = name,
      name: own,
    }: {
      namespace?: string;
      name: string;
    }): string => `${name}${namespace === name ? "" : `:${namespace}`}/${own}`;
    const declare = <Definition extends { namespace?: string; name: string }, Made>(
      Resource: new (name: string, args: Definition, options: pulumi.CustomResourceOptions) => Made,
      all: Definition[],
      dependsOn: pulumi.Resource[] = [],
    ): Made[] =>
      all.map(
        (one) => new Resource(nameOf(one), { ...one, ...target }, { parent: this, dependsOn }),
      );
    const before: Sql[] = [];
    for (const one of manifest.sql.filter(({ stage }) => stage === "before")) {
      before.push(...declare(Sql, [one], before.slice(-1)));
    }
    const members = [
      ...before,
      ...declare(Type, manifest.types, before.slice(-1)),
      ...declare(
        Sql,
        manifest.sql.filter(({ stage }) => stage === "after"),
      ),
      ...declare(Permission, manifest.permissions),
      ...declare(StateFlow, manifest.stateFlows),
      ...declare(Executor, manifest.executors),
      ...declare(Resolver, manifest.resolvers),
      ...declare(Workflow, manifest.workflows ?? []),
      ...declare(Service, manifest.services ?? []),
      ...declare(Auth, manifest.auth ? [manifest.auth] : []),
    ];
    const app = manifest.app.name;
    const vaults = declare(
      Vault,
      mergeVaults(declared, secrets).map((vault) => ({ ...vault, app })),
    );
    return new Release(
      name,
      { ...manifest.app, ...target, url, schemaCheck, checkSeconds, members, vaults },
      { parent: this },
    );
  }
}

import * as pulumi from "@pulumi/pulumi";
import { SelvageError } from "../../model/errors.js";
import { loadForDeploy } from "./load.js";
import { Auth, Executor, Permission, Resolver, Sql, StateFlow, Type } from "./member-resources.js";
import { forPulumi } from "./preview.js";
import { Release, type ServeArgs } from "./release.js";

export interface ApplicationArgs extends ServeArgs {
  /** The app's folder, relative to the Pulumi program's. */
  source: string;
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
    const { source, databaseUrl, allow, url, schemaCheck, checkSeconds, ...unknown } = args;
    if (typeof source !== "string" || Object.keys(unknown).length > 0) {
      throw new SelvageError(
        "INVALID_ARGUMENTS",
        `Application "${name}" takes source, which names a folder, and optionally databaseUrl, url, allow, schemaCheck and checkSeconds; it was given ${Object.keys(args).join(", ") || "nothing"}.`,
      );
    }
    const target = { databaseUrl, allow };
    const manifest = await loadForDeploy(source, this);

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
      ...declare(Auth, manifest.auth ? [manifest.auth] : []),
    ];
    return new Release(
      name,
      { ...manifest.app, ...target, url, schemaCheck, checkSeconds, members },
      { parent: this },
    );
  }
}

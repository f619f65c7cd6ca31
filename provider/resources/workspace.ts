import { createRequire } from "node:module";
import type * as Postgresql from "@pulumi/postgresql";
import * as pulumi from "@pulumi/pulumi";
import { errorCode, SelvageError } from "../../model/errors.js";
import { forPulumi } from "./preview.js";

export interface WorkspaceArgs {
  /** Where the deploy and the runtime reach the server. */
  host: pulumi.Input<string>;
  /** 5432 when absent. */
  port?: pulumi.Input<number>;
  /** Added to both URLs. */
  sslmode?: pulumi.Input<string>;
  /** The database's name; the resource's when absent. The roles are named after it. */
  database?: string;
  ownerPassword: pulumi.Input<string>;
  runtimePassword: pulumi.Input<string>;
}

/** Of everything that the owner creates from now on. None of these is a right to run DDL. */
const RUNTIME_PRIVILEGES = {
  schema: ["USAGE"],
  table: ["SELECT", "INSERT", "UPDATE", "DELETE"],
  sequence: ["USAGE", "SELECT"],
};

const MAX_DATABASE_NAME_BYTES = 63 - "_runtime".length;

// Installed, the package makes Pulumi fetch its plugin. So only those who use it need have it.
function loadPostgresql(): typeof Postgresql {
  try {
    return createRequire(import.meta.url)("@pulumi/postgresql") as typeof Postgresql;
  } catch (error) {
    if (errorCode(error) !== "MODULE_NOT_FOUND") throw error;
    const message = 'Workspace needs another package: run "npm install @pulumi/postgresql".';
    return forPulumi(new SelvageError("PACKAGE_MISSING", message));
  }
}

function urlOf(
  args: WorkspaceArgs,
  database: string,
  user: string,
  password: pulumi.Input<string>,
): pulumi.Output<string> {
  const { host, port = 5432, sslmode = "" } = args;
  return pulumi.all([host, port, sslmode, password]).apply(([address, number, mode, secret]) => {
    const credentials = [user, secret].map(encodeURIComponent).join(":");
    const place = `${address.includes(":") ? `[${address}]` : address}:${number}`;
    const query = mode && `?sslmode=${encodeURIComponent(mode)}`;
    return `postgres://${credentials}@${place}/${encodeURIComponent(database)}${query}`;
  });
}

/**
 * A database, a role that owns and deploys it, and a role for the runtime that cannot change the
 * schema. The `postgresql` provider's settings say how to reach the server as an administrator.
 * All of it outlives `pulumi destroy`.
 */
export class Workspace extends pulumi.ComponentResource {
  /** The owner's URL, for `Application`. A secret. */
  readonly databaseUrl: pulumi.Output<string>;
  /** The URL to give `selvage serve` as `DATABASE_URL`. A secret. */
  readonly runtimeDatabaseUrl: pulumi.Output<string>;

  constructor(name: string, args: WorkspaceArgs, options?: pulumi.ComponentResourceOptions) {
    super("selvage:index:Workspace", name, {}, options);
    const postgresql = loadPostgresql();
    const { database: databaseName = name, ownerPassword, runtimePassword } = args;
    if (Buffer.byteLength(databaseName) > MAX_DATABASE_NAME_BYTES) {
      const message = `The database name "${databaseName}" leaves no room for its roles' names: use at most ${MAX_DATABASE_NAME_BYTES} bytes.`;
      forPulumi(new SelvageError("INVALID_APP", message));
    }
    const kept = { parent: this, retainOnDelete: true };
    const role = (purpose: string, password: pulumi.Input<string>): Postgresql.Role =>
      new postgresql.Role(
        `${name}-${purpose}`,
        { name: `${databaseName}_${purpose}`, login: true, password: pulumi.secret(password) },
        kept,
      );
    const owner = role("owner", ownerPassword);
    const runtime = role("runtime", runtimePassword);
    const database = new postgresql.Database(
      name,
      { name: databaseName, owner: owner.name, encoding: "UTF8" },
      kept,
    );
    const onDatabase = (
      label: string,
      to: pulumi.Input<string>,
      privileges: string[],
    ): Postgresql.Grant =>
      new postgresql.Grant(
        `${name}-${label}`,
        { database: database.name, role: to, objectType: "database", privileges },
        kept,
      );
    const grants = [
      onDatabase("public", "public", []),
      onDatabase("connect", runtime.name, ["CONNECT"]),
      ...Object.entries(RUNTIME_PRIVILEGES).map(
        ([objectType, privileges]) =>
          new postgresql.DefaultPrivileges(
            `${name}-${objectType}`,
            {
              database: database.name,
              owner: owner.name,
              role: runtime.name,
              objectType,
              privileges,
            },
            kept,
          ),
      ),
    ];

    // Ids are unknown until their resources exist, so a preview does not connect too early, and a
    // deploy creates no table before its privileges are set.
    const ready = pulumi.all([owner, runtime, database, ...grants].map(({ id }) => id));
    const url = (purpose: string, password: pulumi.Input<string>): pulumi.Output<string> =>
      pulumi.secret(
        ready.apply(() => urlOf(args, databaseName, `${databaseName}_${purpose}`, password)),
      );
    this.databaseUrl = url("owner", ownerPassword);
    this.runtimeDatabaseUrl = url("runtime", runtimePassword);
    this.registerOutputs({
      databaseUrl: this.databaseUrl,
      runtimeDatabaseUrl: this.runtimeDatabaseUrl,
    });
  }
}

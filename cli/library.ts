// `selvage/cli`: for scripts and end-to-end tests. It finds the database as the commands do.
import { withConnection } from "../catalog/connection.js";
import { SelvageError } from "../model/errors.js";
import { chooseTypes, truncateTypes } from "../provider/migrations/truncate.js";
import { directDeployer } from "../provider/reconciler/index.js";
import { grantMachineToken } from "../runtime/auth/credentials.js";
import { readChosenApp } from "../runtime/revisions/choose-app.js";
import { withWorkflows } from "../runtime/workflows/client.js";
import type { RunReport } from "../runtime/workflows/reports.js";
import { type Connection, connectionFor, variablesFor } from "./environment.js";
import { loadChosenApp } from "./load.js";

interface AppOptions {
  /** Needed only when the database holds several apps. */
  app?: string;
  /** The app's config file or folder, which names the app and holds its local settings. */
  configPath?: string;
}

interface ApplicationInfo {
  name: string;
  /** The runtime's address. GraphQL is at `/query`. */
  url: string;
  domain: string;
  /** The auth service's name; empty when there is none. */
  auth: string;
  cors: string[];
  allowedIpAddresses: string[];
  disableIntrospection: boolean;
}

async function targetOf({
  app,
  configPath,
}: AppOptions): Promise<Connection & { app?: string; origin?: string }> {
  const chosen = configPath === undefined ? undefined : await loadChosenApp(configPath);
  const folder = chosen?.folder ?? ".";
  const origin = variablesFor(folder)("SELVAGE_URL");
  return { ...connectionFor(folder), app: app ?? chosen?.manifest.app.name, origin };
}

/** The released app, and where it is served. */
export async function show(options: AppOptions = {}): Promise<ApplicationInfo> {
  const { databaseUrl, app: wanted, origin: url = "" } = await targetOf(options);
  const { manifest } = await withConnection(databaseUrl, (db) => readChosenApp(db, wanted));
  const { app, auth } = manifest;
  const domain = URL.parse(url)?.host;
  if (!domain) {
    throw new SelvageError(
      "SETTING_MISSING",
      'No runtime is named: set SELVAGE_URL to its address, or run "selvage dev".',
    );
  }
  const { name, cors = [], allowedIpAddresses = [], disableIntrospection = false } = app;
  return {
    name,
    url,
    domain,
    auth: auth?.name ?? "",
    cors,
    allowedIpAddresses,
    disableIntrospection,
  };
}

export async function getMachineUserToken(options: AppOptions & { name: string }): Promise<{
  accessToken: string;
  tokenType: "Bearer";
  expiresAt: string;
}> {
  const { databaseUrl, secret, app } = await targetOf(options);
  const { accessToken, expiresAt } = await grantMachineToken({
    databaseUrl,
    secret,
    app,
    name: options.name,
  });
  return { accessToken, tokenType: "Bearer", expiresAt: expiresAt.toISOString() };
}

/** Queues a run. `wait` resolves when a runtime has finished it, whether or not it succeeded. */
export async function startWorkflow({
  app,
  configPath,
  ...request
}: AppOptions & { name: string; machineUser?: string; arg?: unknown }): Promise<{
  executionId: string;
  wait(): Promise<RunReport>;
}> {
  const options = await targetOf({ app, configPath });
  const executionId = await withWorkflows(options, (workflows) => workflows.start(request));
  return {
    executionId,
    wait: () => withWorkflows(options, (workflows) => workflows.wait(executionId)),
  };
}

/** Deletes every row of the chosen types, as `selvage truncate --yes` does. */
export async function truncate(
  options: AppOptions & { all?: boolean; namespace?: string; types?: string[] },
): Promise<void> {
  const { all = false, namespace, types: names = [] } = options;
  // An empty list must not come to mean the whole namespace.
  if (all === (names.length > 0 || namespace !== undefined) || options.types?.length === 0) {
    throw new SelvageError(
      "INVALID_ARGUMENTS",
      "Give a list of `types` that is not empty, or a `namespace`, or else `all: true` alone.",
    );
  }
  const { databaseUrl, app: wanted } = await targetOf(options);
  await withConnection(databaseUrl, async (db) => {
    const { app } = (await readChosenApp(db, wanted)).manifest;
    const types = await chooseTypes(db, app.name, { names, namespace });
    await truncateTypes({ db, ...directDeployer() }, types);
  });
}

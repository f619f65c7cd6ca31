// `selvage/cli`: for scripts and end-to-end tests. It finds the database as the commands do.
import { withConnection } from "../catalog/connection.js";
import { readReleasedApps, readServedApp } from "../catalog/served-app.js";
import { SelvageError } from "../model/errors.js";
import { grantMachineToken } from "../runtime/auth/credentials.js";
import { chooseApp } from "../runtime/revisions/choose-app.js";
import { withWorkflows } from "../runtime/workflows/client.js";
import type { RunReport } from "../runtime/workflows/reports.js";
import { connectionFor } from "./environment.js";
import { readLocalSettings } from "./local-settings.js";

interface AppOptions {
  /** Needed only when the database holds several apps. */
  app?: string;
}

export interface ApplicationInfo {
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

function runtimeUrl(): string | undefined {
  return [process.env.SELVAGE_URL, readLocalSettings(".").SELVAGE_URL].find(Boolean);
}

/** The released app, and where it is served. */
export async function show({ app: wanted }: AppOptions = {}): Promise<ApplicationInfo> {
  const served = await withConnection(connectionFor(".").databaseUrl, async (db) => {
    const chosen = chooseApp(await readReleasedApps(db), wanted);
    return chosen && readServedApp(db, chosen.app);
  });
  if (!served) {
    const named = wanted === undefined ? "" : ` named "${wanted}"`;
    throw new SelvageError(
      "APP_NOT_DEPLOYED",
      `The database holds no app${named}: deploy it first.`,
    );
  }
  const url = runtimeUrl() ?? "";
  const domain = URL.parse(url)?.host;
  if (!domain) {
    throw new SelvageError(
      "SETTING_MISSING",
      'No runtime is named: set SELVAGE_URL to its address, or run "selvage dev".',
    );
  }
  const { app, auth } = served.manifest;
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

export async function getMachineUserToken({ name, app }: AppOptions & { name: string }): Promise<{
  accessToken: string;
  tokenType: "Bearer";
  expiresAt: string;
}> {
  const { accessToken, expiresAt } = await grantMachineToken({ ...connectionFor("."), app, name });
  return { accessToken, tokenType: "Bearer", expiresAt: expiresAt.toISOString() };
}

/** Queues a run. `wait` resolves when a runtime has finished it, whether or not it succeeded. */
export async function startWorkflow({
  app,
  ...request
}: AppOptions & { name: string; machineUser?: string; arg?: unknown }): Promise<{
  executionId: string;
  wait(): Promise<RunReport>;
}> {
  const options = { databaseUrl: connectionFor(".").databaseUrl, app, origin: runtimeUrl() };
  const executionId = await withWorkflows(options, (workflows) => workflows.start(request));
  return {
    executionId,
    wait: () => withWorkflows(options, (workflows) => workflows.wait(executionId)),
  };
}

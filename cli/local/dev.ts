import { describeDatabase, withConnection } from "../../catalog/connection.js";
import { formatDiagnostic, messageOf, SelvageError } from "../../model/errors.js";
import { loadApp } from "../../provider/load-app.js";
import { loadAndCheck } from "../load.js";
import { directDeployer } from "../../provider/reconciler/index.js";
import { deployWithSecrets } from "../../provider/secrets/index.js";
import { untilAborted } from "../../tools/system/interrupt.js";
import { report } from "../terminal/output.js";
import { type LocalOptions, type Service, withLocalServices, withRuntime } from "./services.js";
import { onEverySave } from "./watch.js";
import { readiness, welcome } from "./welcome.js";

async function applyFolder(
  directory: string,
  service: Service,
  signal: AbortSignal,
  alsoWatch: (files: string[]) => void,
): Promise<void> {
  const { manifest, warnings, files, vaults } = await loadAndCheck(directory);
  alsoWatch(files);
  for (const warning of warnings) report(formatDiagnostic(warning));
  signal.throwIfAborted();
  const { revision, changed, secretsChanged, summary } = await withConnection(
    service.databaseUrl,
    (db) =>
      deployWithSecrets({ db, onProgress: report, ...directDeployer() }, manifest, {
        vaults,
        secret: service.secret,
      }),
  );
  const { error } = await readiness(service.url, { app: manifest.app.name, revision });
  if (error) throw new SelvageError("REVISION_NOT_SERVED", error);
  if (changed) report(`Revision ${revision}: ${summary}`);
  else report(secretsChanged ? `Secrets: ${summary}` : `No change from revision ${revision}.`);
}

async function applyOnSave(
  directory: string,
  service: Service,
  signal: AbortSignal,
): Promise<void> {
  const aborted = untilAborted(signal);
  let welcomed = false;
  await onEverySave(directory, signal, async (alsoWatch) => {
    try {
      // Ctrl-C does not wait for a slow load. An apply that is cut short releases nothing.
      await Promise.race([applyFolder(directory, service, signal, alsoWatch), aborted]);
    } catch (error) {
      signal.throwIfAborted();
      report(messageOf(error));
      const { revision } = await readiness(service.url);
      const state =
        revision === null ? "Nothing is served yet" : `Revision ${revision} still serves`;
      report(`${state}. Waiting for the next save.`);
    }
    if (!signal.aborted) welcomed ||= await welcome(service);
  });
}

export async function runDev(options: LocalOptions & { useDatabaseUrl: boolean }): Promise<void> {
  const { directory, port, signal } = options;
  // Any other fault is shown again below, and can be mended while we wait for a save.
  await loadApp(directory).catch((error: unknown) => {
    if (error instanceof SelvageError && error.code === "NO_APP") throw error;
  });
  if (!options.useDatabaseUrl) {
    return withLocalServices("dev", options, (service, running) =>
      applyOnSave(directory, service, running),
    );
  }
  const { DATABASE_URL: databaseUrl, SELVAGE_SECRET: secret } = process.env;
  if (!databaseUrl || !secret) {
    throw new SelvageError(
      "SETTING_MISSING",
      "--use-database-url needs both DATABASE_URL and SELVAGE_SECRET: set them, or leave the flag out to use the embedded database.",
    );
  }
  await withConnection(databaseUrl, () => Promise.resolve());
  report(`Every save is applied to ${describeDatabase(databaseUrl)}.`);
  await withRuntime({ databaseUrl, secret, port, dev: true }, (service) =>
    applyOnSave(directory, service, signal),
  );
}

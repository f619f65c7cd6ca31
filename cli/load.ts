import { formatDiagnostic, type LoadedApp } from "../model/errors.js";
import { report } from "./local/output.js";

/** Loads an app and prints its warnings. */
export async function loadAndWarn(directory: string): Promise<LoadedApp> {
  const { loadApp } = await import("../provider/load-app.js");
  const app = await loadApp(directory);
  for (const warning of app.warnings) report(formatDiagnostic(warning));
  return app;
}

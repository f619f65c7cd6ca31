import path from "node:path";
import { type Diagnostic, formatDiagnostic } from "../model/errors.js";
import type { LoadedApp, LoadOptions } from "../model/loaded-app.js";
import { report } from "./terminal/output.js";

type CheckOptions = Pick<LoadOptions, "onIdle"> & { thorough?: boolean };

function isAtSamePlace({ location: a }: Diagnostic, { location: b }: Diagnostic): boolean {
  return a?.line !== undefined && a.file === b?.file && a.line === b.line && a.column === b.column;
}

/** Loads an app, with the warnings that only the runtime's schema can give among its own. */
export async function loadAndCheck(
  directory: string,
  { thorough = false, onIdle }: CheckOptions = {},
): Promise<LoadedApp> {
  const { loadApp } = await import("../provider/load-app.js");
  const [app, { settleFindings }, { checkEmbeddedQueries }] = await Promise.all([
    loadApp(directory, { onIdle }),
    import("../model/findings.js"),
    import("../runtime/pipelines/embedded-queries.js"),
  ]);
  // The CUE loader has already warned of each query that does not parse.
  const further = settleFindings(
    await checkEmbeddedQueries(app.manifest, thorough),
    app.locate,
  ).filter((warning) => !app.warnings.some((known) => isAtSamePlace(known, warning)));
  return { ...app, warnings: [...app.warnings, ...further] };
}

/** Loads an app and prints its warnings. */
export async function loadAndWarn(directory: string, options?: CheckOptions): Promise<LoadedApp> {
  const app = await loadAndCheck(directory, options);
  for (const warning of app.warnings) report(formatDiagnostic(warning));
  return app;
}

/** Without its histories, which may be what the command is there to mend. */
export async function loadChosenApp(place = "."): Promise<LoadedApp & { folder: string }> {
  const { loadDeclaredApp } = await import("../provider/load-app.js");
  const folder = place.endsWith(".ts") ? path.dirname(place) : place;
  return { ...(await loadDeclaredApp(place)), folder };
}

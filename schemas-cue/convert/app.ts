import { didYouMean } from "../../model/errors.js";
import type { AppDefinition, Namespaces } from "../../model/manifest.js";
import type { CueValue } from "../cue-value.js";
import type { Report } from "../report.js";

/** The namespaces that the app deploys, by kind of service. */
export type Deployed = Record<"tailordb" | "pipeline" | "stateflow" | "auth", string[]>;

function checkService(
  name: CueValue,
  kind: keyof Deployed,
  deployed: Deployed,
  report: Report,
): void {
  const namespace = String(name.node.value);
  if (deployed[kind].includes(namespace)) return;
  const advice =
    didYouMean(namespace, deployed[kind]) ||
    " List it in Services, or say External: true if another app owns it.";
  const text = `No ${kind} service has the namespace "${namespace}".${advice}`;
  // Without its data or its users an app is of no use. Without some logic it still works.
  if (kind === "tailordb" || kind === "auth") report.error(name, text);
  else report.warning(name, text);
}

export function appOf(app: CueValue, deployed: Deployed, report: Report): AppDefinition {
  const subgraphs = (kind: string, external: boolean): CueValue[] =>
    app
      .list("Subgraphs")
      .filter(
        (subgraph) => subgraph.text("Type") === kind && subgraph.flag("External") === external,
      );
  const names = (kind: string, external: boolean): string[] =>
    [...new Set(subgraphs(kind, external).map((subgraph) => subgraph.text("Name")))].sort();
  const byKind = (read: (kind: "tailordb" | "pipeline") => string[]): Namespaces => ({
    databases: read("tailordb"),
    resolvers: read("pipeline"),
  });

  for (const kind of ["tailordb", "pipeline", "stateflow"] as const) {
    for (const own of subgraphs(kind, false)) checkService(own.get("Name"), kind, deployed, report);
  }
  const auth = app.get("Auth");
  const externalAuth = auth.flag("External") ? auth.text("Namespace") : undefined;
  if (auth.given && externalAuth === undefined) {
    checkService(auth.get("Namespace"), "auth", deployed, report);
  }
  return {
    name: app.text("Name"),
    env: app.get("Env").toJSON() as AppDefinition["env"],
    cors: app.texts("Cors"),
    allowedIpAddresses: app.texts("AllowedIPAddresses"),
    disableIntrospection: app.flag("DisableIntrospection"),
    external: { ...byKind((kind) => names(kind, true)), auth: externalAuth },
    unlisted: byKind((kind) => deployed[kind].filter((name) => !names(kind, false).includes(name))),
  };
}

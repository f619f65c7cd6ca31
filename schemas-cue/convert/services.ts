import type { ServiceAuth, ServiceCall, ServiceDefinition } from "../../model/manifest.js";
import type { CueValue } from "../cue-value.js";
import type { Conversion } from "./conversion.js";
import { headerValueOf, referenceOf, scriptOf } from "./parts.js";

function authOf(auth: CueValue, to: Conversion): ServiceAuth | undefined {
  if (!auth.given) return undefined;
  const [first, second] = auth.entries();
  if (!first || second) {
    to.report.error(auth, "Give exactly one of Bearer, Basic, Header and Query.");
    return undefined;
  }
  const [key, given] = first;
  if (key === "Bearer") return { kind: "bearer", token: referenceOf(given) };
  if (key === "Basic") {
    const password = referenceOf(given.get("Password"));
    return to.from<ServiceAuth>(given, {
      kind: "basic",
      username: given.text("Username"),
      password,
    });
  }
  return to.from<ServiceAuth>(given, {
    kind: key === "Header" ? "header" : "query",
    name: given.text("Name"),
    value: referenceOf(given.get("Value")),
  });
}

export function serviceOf(app: string, service: CueValue, to: Conversion): ServiceDefinition {
  return to.from(service, {
    namespace: app,
    name: service.text("Name"),
    description: service.text("Description"),
    kind: service.text("Type") as ServiceDefinition["kind"],
    baseUrl: service.text("BaseUrl"),
    auth: authOf(service.get("Auth"), to),
    headers: service
      .get("Headers")
      .entries()
      .map(([name, value]) => to.from(value, { name, value: headerValueOf(value) })),
    cacheSeconds: service.number("CacheSeconds"),
  });
}

export function callOf(call: CueValue): ServiceCall {
  return {
    name: call.text("Name"),
    method: (call.text("Method") || "GET") as ServiceCall["method"],
    path: call.text("Path"),
    query: call.text("Query"),
    pathParams: scriptOf(call.get("PathParams")),
    searchParams: scriptOf(call.get("SearchParams")),
    headers: scriptOf(call.get("Headers")),
    json: scriptOf(call.get("Json")),
    form: scriptOf(call.get("Form")),
    cacheSeconds: call.number("CacheSeconds"),
  };
}

import type { ServiceCall, ServiceDefinition } from "../manifest.js";
import { checkPlainName, type Reporter } from "./reporter.js";

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const REST_KEYS = ["method", "path", "pathParams", "json", "form"] as const;

function checkHeaderName(name: string, report: Reporter): void {
  if (!HEADER_NAME.test(name)) report.error(`${JSON.stringify(name)} is not a header's name.`);
}

export function checkHeaders(headers: ServiceDefinition["headers"], report: Reporter): void {
  for (const { name, value } of headers ?? []) {
    checkHeaderName(name, report.at(name));
    if (typeof value === "string" && /[^\t\x20-\x7e\x80-\xff]/.test(value)) {
      report.at(name).error(`The value of ${name} holds a character that a header cannot carry.`);
    }
  }
}

/** The URL itself is not repeated, since it may hold a password. */
function baseUrlFault(text: string): string | undefined {
  const url = URL.parse(text);
  if (!url || !["http:", "https:"].includes(url.protocol)) {
    return "must be a whole URL that starts with https:// or http://";
  }
  if (url.username || url.password) return "must not hold credentials: give them as auth";
  return text.includes("#") ? "must not have a fragment" : undefined;
}

export function checkService(service: ServiceDefinition, report: Reporter): void {
  const { name, baseUrl, auth, headers } = service;
  checkPlainName("service name", name, report);
  const fault = baseUrlFault(baseUrl);
  if (fault !== undefined) report.at("baseUrl").error(`The base URL ${fault}.`);
  checkHeaders(headers, report.at("headers"));
  if (auth?.kind === "header") checkHeaderName(auth.name, report.at("auth", "name"));
  if (auth?.kind === "basic" && auth.username.includes(":")) {
    report.at("auth", "username").error("A user name for basic auth cannot hold a colon.");
  }
}

/** Checks that a step asks what a service of that kind can answer. */
export function checkCall(call: ServiceCall, service: ServiceDefinition, report: Reporter): void {
  if (service.kind === "graphql") {
    const about = `"${service.name}" is a GraphQL service`;
    if (call.query === undefined) report.error(`${about}, so the call needs a query.`);
    for (const key of REST_KEYS.filter((one) => call[one] !== undefined)) {
      report.at(key).error(`${about}, so the call takes no ${key}.`);
    }
    return;
  }
  if (call.query !== undefined) {
    report.at("query").error(`"${service.name}" is a REST service, so the call takes no query.`);
  }
  const { method = "GET", json, form } = call;
  if (json && form) report.at("form").error("A call has one body: give json or form.");
  else if ((json ?? form) && (method === "GET" || method === "HEAD")) {
    report.at(json ? "json" : "form").error(`A ${method} has no body: give another method.`);
  }
}

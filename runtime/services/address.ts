// Builds a request's URL so that no path or parameter leads out of the service's base URL.
import { unescape } from "node:querystring";
import { Decimal } from "decimal.js";
import { isAbsent, own } from "../../model/values/value.js";
import { badInput } from "../errors.js";

const PLACEHOLDER = /\{([^{}]*)\}/g;
/** Some servers drop what follows a semicolon in a segment. */
const DOT_SEGMENT = /(?:^|[/\\])\.\.?(?:$|[/\\;])/;
/** Proxies and servers may each decode a path once. */
const DECODINGS = 3;

function parameterText(value: unknown, subject: string): string {
  if (typeof value === "string") {
    if (/\p{Surrogate}/u.test(value)) throw badInput(`${subject} is not valid Unicode.`);
    return value;
  }
  if (typeof value === "boolean") return String(value);
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  const isNumber = typeof value === "number" || value instanceof Decimal;
  // Written out, unless the exponent would make a text of any length.
  if (isNumber && Math.abs(new Decimal(value).e) < 1000) return new Decimal(value).toFixed();
  throw badInput(`${subject} must be a string, a number or a bool.`);
}

/** A list repeats its name, and null is left out. */
export function parameterPairs(map: Record<string, unknown>, kind: string): [string, string][] {
  return Object.entries(map).flatMap(([name, value]) =>
    [value]
      .flat()
      .filter((item) => !isAbsent(item))
      .map((item): [string, string] => [name, parameterText(item, `The ${kind} "${name}"`)]),
  );
}

function fill(template: string, parameters: Record<string, unknown>): string {
  return template.replace(PLACEHOLDER, (_placeholder, name: string) => {
    const subject = `The path parameter "${name}"`;
    const text = parameterText(own(parameters, name) ?? "", subject);
    // An empty id would turn a request for one record into one for them all.
    if (text === "") throw badInput(`${subject} has no value.`);
    return encodeURIComponent(text);
  });
}

function climbs(path: string): boolean {
  for (let round = 0; round < DECODINGS; round++) path = unescape(path);
  return DOT_SEGMENT.test(path);
}

function folderOf(base: URL): string {
  return base.pathname.replace(/\/?$/, "/");
}

export function isWithin(url: URL, base: URL): boolean {
  const isBelow = `${url.pathname}/`.startsWith(folderOf(base)) && !climbs(url.pathname);
  return url.origin === base.origin && url.username + url.password === "" && isBelow;
}

/** `reserved` names search parameters that only the service may set, besides the base URL's. */
export function addressOf(
  base: URL,
  template: string,
  pathParams: Record<string, unknown>,
  searchParams: Record<string, unknown>,
  reserved: string[],
): URL {
  const filled = fill(template, pathParams);
  const [path = "", search = ""] = filled.split(/\?(.*)/s);
  if (/^(?:[a-z][a-z\d+.-]*:)?\/\/|[\\#\p{Cc}]/iu.test(filled) || climbs(path)) {
    throw badInput(
      'The path must stay below the base URL: no host, "." or ".." segment, "\\", "#" or control character.',
    );
  }
  const url = new URL(base);
  if (path !== "") url.pathname = folderOf(base) + path.replace(/^\//, "");
  const pairs = [
    ...new URLSearchParams(search),
    ...parameterPairs(searchParams, "search parameter"),
  ];
  const [taken] =
    pairs.find(([name]) => base.searchParams.has(name) || reserved.includes(name)) ?? [];
  if (taken !== undefined) {
    throw badInput(`The search parameter "${taken}" is set by the service.`);
  }
  const added = new URLSearchParams(pairs).toString();
  if (added !== "") url.search = base.search === "" ? added : `${base.search}&${added}`;
  return url;
}

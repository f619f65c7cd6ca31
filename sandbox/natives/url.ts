const SETTABLE = [
  ...["href", "protocol", "username", "password", "host", "hostname"],
  ...["port", "pathname", "search", "hash"],
];

export type UrlParts = Record<string, string>;

function partsOf(url: URL): UrlParts {
  return Object.fromEntries([...SETTABLE, "origin"].map((part) => [part, Reflect.get(url, part)]));
}

export const URL_NATIVES = {
  parseUrl: (input: string, base: string | null): UrlParts | null =>
    URL.canParse(input, base ?? undefined) ? partsOf(new URL(input, base ?? undefined)) : null,
  changeUrl(href: string, part: string, value: string): UrlParts {
    const url = new URL(href);
    if (SETTABLE.includes(part)) Reflect.set(url, part, value);
    return partsOf(url);
  },
  parseQuery: (query: string): string[][] => [...new URLSearchParams(query)],
  writeQuery: (pairs: [string, string][]): string => new URLSearchParams(pairs).toString(),
};

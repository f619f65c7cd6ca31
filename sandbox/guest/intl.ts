import type { Bridge } from "./bridge.js";

/** The engine knows no locales, so Node's data stands in. */
export function installIntl({ now, define }: Bridge, classes: Record<string, string[]>): void {
  const listOf = (locales: unknown): string[] =>
    locales === undefined ? [] : [locales].flat().map(String);

  function sendable(value: unknown): unknown {
    if (value instanceof Date) return sendable(value.getTime());
    // Data has no NaN or Infinity, but Intl reads them from text.
    return typeof value === "number" && !Number.isFinite(value) ? String(value) : value;
  }

  const call = (
    kind: string,
    method: string,
    args: unknown[],
    locales: unknown,
    options?: object,
  ): unknown => now("intl", kind, listOf(locales), options ?? {}, method, args.map(sendable));

  function makeClass(kind: string, methods: string[]): unknown {
    // Some of these may be called without `new`, and some methods without their object.
    function Formatter(locales?: unknown, given?: object): object {
      const options = { ...given };
      const formatter = Object.create(Formatter.prototype as object) as Record<string, unknown>;
      for (const method of ["resolvedOptions", ...methods]) {
        const value = (...args: unknown[]): unknown => {
          const isNow = kind === "DateTimeFormat" && args[0] === undefined;
          const sent = isNow && method !== "resolvedOptions" ? [Date.now()] : args.slice(0, 2);
          return call(kind, method, sent, locales, options);
        };
        Object.defineProperty(formatter, method, { value, writable: true, configurable: true });
      }
      call(kind, "resolvedOptions", [], locales, options);
      return formatter;
    }
    Formatter.supportedLocalesOf = (locales: unknown) => now("supportedLocales", listOf(locales));
    return Object.defineProperty(Formatter, "name", { value: kind });
  }

  function replace(prototype: object, name: string, value: unknown): void {
    Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
  }

  for (const method of ["toLocaleString", "toLocaleDateString", "toLocaleTimeString"]) {
    replace(Date.prototype, method, function (this: Date, locales?: unknown, options?: object) {
      if (Number.isNaN(this.getTime())) return "Invalid Date";
      return now("localDate", new Date(this.getTime()), method, listOf(locales), options ?? {});
    });
  }
  for (const { prototype } of [Number, BigInt]) {
    replace(
      prototype,
      "toLocaleString",
      function (this: number, locales?: unknown, options?: object) {
        return call("NumberFormat", "format", [this], locales, options);
      },
    );
  }
  replace(
    String.prototype,
    "localeCompare",
    function (this: unknown, other: unknown, locales?: unknown, options?: object) {
      return call("Collator", "compare", [String(this), String(other)], locales, options);
    },
  );

  const members = Object.entries(classes).map(([kind, methods]) => [
    kind,
    makeClass(kind, methods),
  ]);
  define({ Intl: Object.fromEntries(members) });
}

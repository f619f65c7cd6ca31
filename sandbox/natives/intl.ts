import { Decimal } from "decimal.js";
import { LRUCache } from "lru-cache";

type Formatter = Record<string, ((...args: unknown[]) => unknown) | undefined>;
type Locales = string[];

/** The methods of each class that functions have. */
export const INTL_CLASSES: Record<string, string[]> = {
  Collator: ["compare"],
  DateTimeFormat: ["format", "formatToParts", "formatRange", "formatRangeToParts"],
  DisplayNames: ["of"],
  ListFormat: ["format", "formatToParts"],
  NumberFormat: ["format", "formatToParts", "formatRange", "formatRangeToParts"],
  PluralRules: ["select", "selectRange"],
  RelativeTimeFormat: ["format", "formatToParts"],
};

const DATE_METHODS = ["toLocaleString", "toLocaleDateString", "toLocaleTimeString"] as const;

// Neither follows the machine, so that every replica answers alike.
const LOCALE = "en-US";
const TIME_ZONE = "UTC";

const formatters = new LRUCache<string, Formatter>({
  max: 100,
  maxSize: 100_000,
  sizeCalculation: (_formatter, key) => key.length,
});

function formatterOf(kind: string, locales: Locales, options: object): Formatter {
  const key = JSON.stringify([kind, locales, options]);
  const Kind = Reflect.get(Intl, kind) as new (locales: Locales, options: object) => Formatter;
  const formatter =
    formatters.get(key) ?? new Kind([...locales, LOCALE], { timeZone: TIME_ZONE, ...options });
  formatters.set(key, formatter);
  return formatter;
}

export const INTL_NATIVES = {
  intl(kind: string, locales: Locales, options: object, method: string, args: unknown[]): unknown {
    const methods = Object.hasOwn(INTL_CLASSES, kind) ? INTL_CLASSES[kind] : undefined;
    if (!methods || !["resolvedOptions", ...methods].includes(method)) {
      throw new TypeError(`Intl.${kind} has no method ${method}.`);
    }
    const plain = args.map((arg) => (arg instanceof Decimal ? arg.toString() : arg));
    return formatterOf(kind, locales, options)[method]?.(...plain);
  },
  localDate: (date: Date, method: string, locales: Locales, options: object): string =>
    date[DATE_METHODS.find((known) => known === method) ?? "toLocaleString"]([...locales, LOCALE], {
      timeZone: TIME_ZONE,
      ...options,
    }),
  supportedLocales: (locales: Locales): string[] => Intl.DateTimeFormat.supportedLocalesOf(locales),
};

// Objects of Node that a function's module made, and that the sandbox can make again.

const INTL_CLASSES = `Collator DateTimeFormat DisplayNames ListFormat NumberFormat PluralRules
  RelativeTimeFormat`.split(/\s+/);

function construction(maker: string, ...args: unknown[]): string {
  const texts = args.map((arg) => (arg === undefined ? "undefined" : JSON.stringify(arg)));
  return `new ${maker}(${texts.join(",")})`;
}

/** It must be made before the app's code runs, since some objects do not tell how they were made. */
export class Recipes {
  private readonly noted = new WeakMap<object, string>();

  constructor() {
    const note = (made: object, maker: string, args: unknown[]): object => {
      this.noted.set(made, construction(maker, ...args));
      return made;
    };
    for (const name of INTL_CLASSES) {
      const Original = Reflect.get(Intl, name) as new (...args: unknown[]) => object;
      const make = (args: unknown[], target: object = Original): object =>
        note(Reflect.construct(Original, args, target as typeof Original), `Intl.${name}`, args);
      const watched = new Proxy(Original, {
        construct: (_original, args: unknown[], target) => make(args, target),
        apply: (_original, _receiver, args: unknown[]) => make(args),
      });
      Reflect.set(Intl, name, watched);
    }
    // So that a module may call `getDB` outside its functions.
    class Client {
      constructor(config: unknown) {
        note(this, "tailordb.Client", [config]);
      }

      connect(): never {
        throw new Error("The database can be used only inside a function, not as its file loads.");
      }
    }
    Reflect.set(globalThis, "tailordb", { Client });
  }

  /** An expression that makes an object like this one. */
  of(value: object): string | undefined {
    const isA = (name: string): boolean =>
      Object.getPrototypeOf(value) === (Reflect.get(globalThis, name) as typeof Object).prototype;
    if (isA("TextEncoder")) return construction("TextEncoder");
    if (isA("URL")) return construction("URL", value);
    if (isA("TextDecoder")) {
      const { encoding, fatal, ignoreBOM } = value as InstanceType<typeof TextDecoder>;
      return construction("TextDecoder", encoding, { fatal, ignoreBOM });
    }
    const list = ["URLSearchParams", "Headers"].find(isA);
    return list ? construction(list, [...(value as Iterable<unknown>)]) : this.noted.get(value);
  }
}

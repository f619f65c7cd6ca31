import type { Reply } from "../functions/protocol.js";

/** What the prelude lends to the driver. */
export interface Kit {
  pack: (value: unknown, subject: string, rich: boolean) => string;
  decode: (text: string) => unknown;
  describe: (value: unknown) => string;
  stackOf: (thrown: unknown) => string;
}

export interface OpenCall<Value> {
  promise: Promise<Value>;
  /** The promise then never settles. */
  cancel: () => void;
}

/** The only way out of the engine. Scripts never get hold of it. */
export interface Bridge {
  /** Runs one of the thread's natives. */
  now: (operation: string, ...args: unknown[]) => unknown;
  /** The same, for one that takes time. */
  later: (operation: string, ...args: unknown[]) => Promise<unknown>;
  host: <Value>(operation: string, ...args: unknown[]) => Promise<Value>;
  /** Calls the host, and stands still until it replies. */
  park: (operation: string, ...args: unknown[]) => unknown;
  open: <Value>(mode: "host" | "timer", operation: string, ...args: unknown[]) => OpenCall<Value>;
  /** An error of the host in another form, which still counts as the host's. */
  recast: <Made extends Error>(cause: unknown, made: Made) => Made;
  /** Runs a callback that nobody waits for. If it throws, the function fails. */
  guard: (callback: () => unknown) => void;
  define: (globals: Record<string, unknown>) => void;
  /** Globals of a library, which is evaluated when one of them is first read. */
  defineLazily: (library: string, names: string[]) => void;
}

export interface Driver {
  start: (entry: unknown, args: unknown) => void;
  answer: (call: number, reply: Reply) => void;
}

export function makeDriver(
  exchange: (mode: string, operation: string, text: string) => string,
  library: (name: string) => Record<string, unknown>,
  { pack, decode, describe, stackOf }: Kit,
  install: (bridge: Bridge) => void,
): Driver {
  const waiting = new Map<number, (reply: Reply) => void>();
  const hostCodes = new WeakMap<object, string>();
  const languageErrors: Partial<Record<string, ErrorConstructor>> = {
    TypeError,
    RangeError,
    SyntaxError,
  };

  function errorFrom({ name, message, code }: NonNullable<Reply["error"]>): Error {
    const Kind = name === "Error" ? Error : languageErrors[name];
    const error = Kind ? new Kind(message) : new DOMException(message, name);
    if (code === undefined) return error;
    hostCodes.set(error, code);
    return Object.assign(error, { code });
  }

  function ask(mode: string, operation: string, args: unknown[]): unknown {
    const request = pack(args, "The list of arguments", true);
    const reply = decode(exchange(mode, operation, request)) as Reply;
    if (reply.error) throw errorFrom(reply.error);
    return reply.value;
  }

  function open<Value>(mode: string, operation: string, ...args: unknown[]): OpenCall<Value> {
    const call = ask(mode, operation, args) as number;
    const origin = new Error();
    const promise = new Promise<Value>((resolve, reject) => {
      waiting.set(call, (reply) => {
        if (reply.error) reject(Object.assign(errorFrom(reply.error), { stack: origin.stack }));
        else resolve(reply.value as Value);
      });
    });
    const cancel = (): void => {
      if (waiting.delete(call)) ask("cancel", "", [call]);
    };
    return { promise, cancel };
  }

  function fail(thrown: unknown): void {
    const report = [describe(thrown), stackOf(thrown), hostCodes.get(thrown as object)];
    exchange("end", "failed", pack(report, "The error", true));
  }

  function define(globals: Record<string, unknown>): void {
    for (const [name, value] of Object.entries(globals)) {
      Object.defineProperty(globalThis, name, { value, writable: true, configurable: true });
    }
  }

  const bridge: Bridge = {
    now: (operation, ...args) => ask("now", operation, args),
    later: async (operation, ...args) => open("later", operation, ...args).promise,
    host: async <Value>(operation: string, ...args: unknown[]) =>
      open<Value>("host", operation, ...args).promise,
    park: (operation, ...args) => ask("park", operation, args),
    open,
    recast(cause, made) {
      const code = hostCodes.get(cause as object);
      if (code !== undefined) hostCodes.set(made, code);
      return Object.assign(made, { stack: stackOf(cause) });
    },
    guard(callback) {
      try {
        const result = callback();
        if (result instanceof Promise) result.catch(fail);
      } catch (thrown) {
        fail(thrown);
      }
    },
    define,
    defineLazily(name, globals) {
      let loaded: Record<string, unknown> | undefined;
      for (const global of globals) {
        Object.defineProperty(globalThis, global, {
          configurable: true,
          get: () => (loaded ??= library(name))[global],
          set: (value: unknown) => define({ [global]: value }),
        });
      }
    },
  };
  install(bridge);

  return {
    start(entry, args) {
      bridge.guard(async () => {
        const result: unknown = await (typeof entry === "function"
          ? (entry as (args: unknown) => unknown)(args)
          : entry);
        exchange(
          "end",
          result === undefined ? "void" : "returned",
          pack(result, "The script's result", true),
        );
      });
    },
    answer(call, reply) {
      const settle = waiting.get(call);
      waiting.delete(call);
      settle?.(reply);
    },
  };
}

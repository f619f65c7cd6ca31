import type { Bridge } from "./bridge.js";

export function installTailor({ host, park, now, define }: Bridge): void {
  /** What a workflow is given is stored, so its dates become text. Long numbers keep their digits. */
  function stored(value: unknown, depth = 0): unknown {
    // The bridge refuses what is deeper, cycles included.
    if (typeof value !== "object" || value === null || value instanceof Number || depth > 100) {
      return value;
    }
    if (value instanceof Date) return value.toJSON();
    if (Array.isArray(value)) return value.map((item) => stored(item, depth + 1));
    if (Object.getPrototypeOf(value) !== Object.prototype) return value;
    const entries = Object.entries(value).map(([key, item]) => [key, stored(item, depth + 1)]);
    return Object.fromEntries(entries);
  }

  const workflow = {
    triggerWorkflow: (name: unknown, args?: unknown, options?: { authInvoker?: unknown }) =>
      host("triggerWorkflow", name, stored(args), options?.authInvoker),
    triggerJobFunction: (name: unknown, args?: unknown) =>
      park("triggerJobFunction", name, stored(args)),
    wait: (key: unknown, payload?: unknown) => park("wait", key, stored(payload)),
    async resolve(executionId: unknown, key: unknown, callback: (payload: unknown) => unknown) {
      if (typeof callback !== "function") throw new TypeError("resolve needs a callback.");
      const result = await callback(await host("waitPayload", executionId, key));
      await host("resolveWait", executionId, key, stored(result));
    },
  };

  const secretmanager = {
    getSecrets: (vault: unknown, names: unknown) => host("getSecrets", vault, names),
    async getSecret(vault: unknown, name: string) {
      const found = await host<Record<string, string>>("getSecrets", vault, [name]);
      return Object.hasOwn(found, name) ? found[name] : undefined;
    },
  };

  const convert = (data: unknown, from: unknown, to: unknown): unknown =>
    now("convertEncoding", data, from, to);

  class Iconv {
    constructor(
      private readonly from: unknown,
      private readonly to: unknown,
    ) {
      convert(new Uint8Array(), from, to);
    }

    convert(data: unknown): unknown {
      return convert(data, this.from, this.to);
    }
  }

  const iconv = {
    convert,
    convertBuffer: convert,
    decode: (data: unknown, encoding: unknown) => convert(data, encoding, "UTF-8"),
    encode: (text: unknown, encoding: unknown) => convert(text, "UTF-8", encoding),
    encodings: () => now("listEncodings"),
    Iconv,
  };

  function notServed(name: string, advice: string): Error {
    const error = new Error(`Selvage does not serve tailor.${name}. ${advice}`);
    return Object.assign(error, { code: "NOT_SERVED" });
  }

  define({
    tailor: {
      workflow,
      secretmanager,
      iconv,
      services: {
        call: (name: unknown, request?: unknown) => host("callService", name, request ?? {}),
      },
      authconnection: {
        getConnectionToken: () =>
          Promise.reject(notServed("authconnection", "Keep the credential in a secret.")),
      },
      idp: {
        Client: function Client(): never {
          throw notServed("idp", "Call your identity provider's own API with fetch.");
        },
      },
    },
  });
}

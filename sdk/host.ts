/** What deployed functions find under the global `tailor`. */
export interface Host {
  secretmanager?: {
    getSecret(vault: string, name: string): Promise<string | undefined>;
    getSecrets(vault: string, names: readonly string[]): Promise<Partial<Record<string, string>>>;
  };
  services?: {
    call(name: string, request: object): Promise<unknown>;
  };
  workflow?: {
    triggerWorkflow?(name: string, args?: unknown, options?: object): Promise<string>;
    triggerJobFunction?(name: string, args?: unknown): unknown;
    wait?(key: string, payload?: unknown): unknown;
    resolve?(executionId: string, key: string, callback: (payload: never) => unknown): unknown;
  };
}

export interface HostGlobals {
  tailor?: Host;
  process?: { env: Record<string, string | undefined> };
}

export function hostGlobals(): HostGlobals {
  return globalThis;
}

export function unavailable(what: string): never {
  throw new Error(`${what} works only in a deployed function, or with a mock in its place.`);
}

import { readList, readWholeNumber } from "../../model/settings.js";

export interface SignInSettings {
  /** The addresses and CIDR ranges whose `X-Forwarded-For` is believed. */
  trustedProxies: string[];
  /** For discovery and the key set together. */
  providerTimeoutMs: number;
  /** The least time between two fetches from one provider, and so how long a failure is kept. */
  providerRetryMs: number;
  /** How long a key that the provider has withdrawn may still be trusted. */
  keysMaxAgeMs: number;
}

export function readSignInSettings(env: NodeJS.ProcessEnv): SignInSettings {
  const milliseconds = (name: string): number | undefined =>
    readWholeNumber(env, name, 999_999_999);
  return {
    trustedProxies: readList(env, "SELVAGE_TRUSTED_PROXIES"),
    providerTimeoutMs: milliseconds("SELVAGE_OIDC_TIMEOUT_MS") ?? 5000,
    providerRetryMs: milliseconds("SELVAGE_OIDC_RETRY_MS") ?? 10_000,
    keysMaxAgeMs: milliseconds("SELVAGE_OIDC_KEYS_MAX_AGE_MS") ?? 600_000,
  };
}

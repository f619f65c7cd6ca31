import { SelvageError } from "../../model/errors.js";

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

type Environment = Record<string, string | undefined>;

function milliseconds(env: Environment, name: string, otherwise: number): number {
  const text = env[name]?.trim();
  if (!text) return otherwise;
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new SelvageError(
    "SETTING_INVALID",
    `${name} is ${JSON.stringify(text)}: set it to a whole number of milliseconds, from 1 to 999999999.`,
  );
}

export function readSignInSettings(env: Environment): SignInSettings {
  return {
    trustedProxies: env.SELVAGE_TRUSTED_PROXIES?.split(/[\s,]+/).filter(Boolean) ?? [],
    providerTimeoutMs: milliseconds(env, "SELVAGE_OIDC_TIMEOUT_MS", 5000),
    providerRetryMs: milliseconds(env, "SELVAGE_OIDC_RETRY_MS", 10_000),
    keysMaxAgeMs: milliseconds(env, "SELVAGE_OIDC_KEYS_MAX_AGE_MS", 600_000),
  };
}

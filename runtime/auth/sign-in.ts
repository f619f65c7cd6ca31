import type { Rotations } from "../../catalog/machine-secrets.js";
import type { ServedApp } from "../../catalog/served-app.js";
import type { IdProvider } from "../../model/manifest.js";
import type { Database } from "../database/database.js";
import type { Log } from "../errors.js";
import { AddressList } from "./addresses.js";
import type { Caller } from "./caller.js";
import { verifiedUsername } from "./id-tokens.js";
import { profileFinder } from "./profiles.js";
import { ProviderKeys } from "./provider-keys.js";
import { readSignInSettings, type SignInSettings } from "./settings.js";

/** Gives the person whose ID token this is. Throws an `HttpError`, or `Outdated`. */
export type People = (token: string) => Promise<Caller>;

/** What sign-in keeps from one revision to the next. */
export class SignIn {
  /** Kept up to date by the watcher, even while the newest revision cannot be loaded. */
  rotations: Rotations = new Map();
  readonly proxies: AddressList;
  private readonly settings: SignInSettings;
  private readonly keys = new Map<string, ProviderKeys>();

  constructor(
    given: Partial<SignInSettings> | undefined,
    private readonly log: Log,
  ) {
    this.settings = { ...readSignInSettings(process.env), ...given };
    this.proxies = new AddressList(this.settings.trustedProxies, "SELVAGE_TRUSTED_PROXIES");
  }

  peopleOf(app: ServedApp, database: Database): People {
    const providers = app.manifest.auth?.idProviders ?? [];
    const findProfile = profileFinder(app, database);
    return async (token) =>
      findProfile(await verifiedUsername(token, providers, (provider) => this.keysOf(provider)));
  }

  private keysOf(provider: IdProvider): ProviderKeys {
    const name = JSON.stringify([provider.providerUrl, provider.issuerUrl]);
    let keys = this.keys.get(name);
    if (!keys) this.keys.set(name, (keys = new ProviderKeys(provider, this.settings, this.log)));
    return keys;
  }
}

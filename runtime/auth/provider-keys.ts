import { messageOf } from "../../model/errors.js";
import type { IdProvider } from "../../model/manifest.js";
import type { Log } from "../errors.js";
import { type Discovered, discover } from "./discovery.js";
import { signInUnavailable } from "./refusals.js";
import type { SignInSettings } from "./settings.js";

/** How long past their age keys are still used while the provider cannot be reached. */
const OUTAGE_MS = 3_600_000;

/** One provider's keys, fetched when a token first needs them. */
export class ProviderKeys {
  private known: (Discovered & { at: number }) | undefined;
  private lastTry = { at: -Infinity, failed: false };
  private fetching: Promise<void> | undefined;

  constructor(
    private readonly provider: IdProvider,
    private readonly settings: SignInSettings,
    private readonly log: Log,
  ) {}

  async current(): Promise<Discovered> {
    const { keysMaxAgeMs } = this.settings;
    const age = (): number => performance.now() - (this.known?.at ?? -Infinity);
    if (age() > keysMaxAgeMs) await this.refresh();
    if (this.known && age() <= keysMaxAgeMs + OUTAGE_MS) return this.known;
    throw this.unavailable();
  }

  /** For a token that no known key has signed: the provider may have a new one. */
  async newest(): Promise<Discovered> {
    await this.refresh();
    if (this.known && !this.lastTry.failed) return this.known;
    throw this.unavailable();
  }

  private unavailable(): Error {
    return signInUnavailable(
      "The identity provider's keys cannot be fetched; the server's log says why.",
      this.settings.providerRetryMs,
    );
  }

  /** However many tokens arrive, the provider is asked at most once in each retry interval. */
  private async refresh(): Promise<void> {
    if (performance.now() - this.lastTry.at < this.settings.providerRetryMs) return;
    await (this.fetching ??= this.fetch().finally(() => (this.fetching = undefined)));
  }

  private async fetch(): Promise<void> {
    let failed = false;
    try {
      const found = await discover(this.provider, this.settings.providerTimeoutMs);
      this.known = { ...found, at: performance.now() };
    } catch (error) {
      failed = true;
      const reason = messageOf((error instanceof Error && error.cause) || error);
      this.log(`The identity provider "${this.provider.name}" cannot be used: ${reason}.`);
    }
    this.lastTry = { at: performance.now(), failed };
  }
}

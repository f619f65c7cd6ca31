import { SealingKey } from "../../catalog/sealing.js";
import { isSecretName, openSecret, secretLabel } from "../../catalog/secrets.js";
import type { SecretReference } from "../../model/manifest.js";
import { own } from "../../model/values/value.js";
import type { Database } from "../database/database.js";
import { ApiError } from "../errors.js";
import type { Invocation } from "../logic/invocation.js";
import { Redactor } from "./redactor.js";

/** Reads the vaults at each use, so that a new value counts at once on every replica. */
export class Secrets {
  private readonly keys: SealingKey[];
  private readonly redactor = new Redactor();

  /** `secrets` are SELVAGE_SECRET and, during a rotation, the one before it. */
  constructor(
    private readonly database: Database,
    secrets: string[],
  ) {
    this.keys = secrets.map((secret) => new SealingKey(secret));
  }

  /** Leaves out the keys that are not set. */
  async get(
    { revision }: Invocation,
    vault: string,
    keys: string[],
  ): Promise<Record<string, string>> {
    if (!revision.hasLogicTables || !isSecretName(vault)) return {};
    const rows = await this.database.read({
      text: "SELECT key, key_id, encode(sealed, 'base64') FROM _selvage.secrets WHERE vault = $1 AND key = ANY($2::text[])",
      values: [vault, keys.filter(isSecretName)],
    });
    const entries = (rows as [string, string, string][]).map(([key, keyId, bytes]) => {
      const sealed = Buffer.from(bytes, "base64");
      const value = openSecret(this.keys, { vault, key, keyId, sealed });
      this.redactor.learn(value);
      return [key, value] as const;
    });
    return Object.fromEntries(entries);
  }

  /** A setting that is either plain text or the name of a secret. */
  async resolve(invocation: Invocation, setting: string | SecretReference): Promise<string> {
    if (typeof setting === "string") return setting;
    const { vault, key } = setting;
    const value = own(await this.get(invocation, vault, [key]), key);
    if (typeof value === "string") return value;
    throw new ApiError(
      "SECRET_UNAVAILABLE",
      `The secret ${secretLabel(setting)} is not set: set it with "selvage secret set ${vault} ${key}".`,
    );
  }

  /** For a text made from a secret, such as a Basic credential, which is then blanked too. */
  conceal(text: string): void {
    this.redactor.learn(text);
  }

  redact(text: string): string {
    return this.redactor.redact(text);
  }
}

import { createHmac, timingSafeEqual } from "node:crypto";
import { machineUserId } from "../../model/derived-ids.js";
import { sha256 } from "../../model/hash.js";
import type { AuthDefinition } from "../../model/manifest.js";
import type { Caller } from "./caller.js";

export const TOKEN_LIFETIME_SECONDS = 86_400;
const TOKEN = /^(sv1\.([0-9a-f-]{36})\.(\d{1,12}))\.([0-9a-f]{64})$/;

export interface Credentials {
  clientId: string;
  clientSecret: string;
}

export interface MachineAccount extends Credentials {
  name: string;
  caller: Caller;
  /** Made from the client secret too, so that replacing that ends the user's tokens. */
  signingKey: string;
}

function hmac(key: string, text: string): string {
  return createHmac("sha256", key).update(text).digest("hex");
}

function sameDigest(a: string, b: string): boolean {
  return timingSafeEqual(Buffer.from(a), Buffer.from(b));
}

/** The machine users of one revision. Nothing about them is stored: all of it is derived. */
export class MachineUsers {
  readonly accounts: MachineAccount[];
  private readonly byId: Map<string, MachineAccount>;

  constructor(secret: string, workspaceId: string, auth: AuthDefinition | undefined) {
    // Clients hold these values, so the rule can never change. A further part at the end of the
    // client secret's list gives one user a new secret and leaves every other value as it is.
    const derive = (...parts: string[]): string => hmac(secret, JSON.stringify(parts));
    this.accounts =
      auth?.machineUsers?.map(({ name, attributes = {}, attributeList = [] }) => {
        const id = machineUserId(auth.name, name);
        const clientSecret = derive("clientSecret", workspaceId, id);
        return {
          name,
          caller: { id, type: "machine_user", workspaceId, attributes, attributeList },
          clientId: derive("clientId", workspaceId, id).slice(0, 32),
          clientSecret,
          signingKey: derive("token", clientSecret),
        };
      }) ?? [];
    this.byId = new Map(this.accounts.map((account) => [account.caller.id, account]));
  }

  authenticate({ clientId, clientSecret }: Credentials): MachineAccount | undefined {
    const account = this.accounts.find((candidate) => candidate.clientId === clientId);
    return account && sameDigest(sha256(account.clientSecret), sha256(clientSecret))
      ? account
      : undefined;
  }

  /** A token names its user and nothing else, so attributes are always this revision's. */
  verify(token: string): Caller | undefined {
    const [, claims = "", id = "", expiry, signature = ""] = TOKEN.exec(token) ?? [];
    const account = this.byId.get(id);
    if (!account || Number(expiry) * 1000 <= Date.now()) return undefined;
    return sameDigest(hmac(account.signingKey, claims), signature) ? account.caller : undefined;
  }
}

export function issueToken(account: MachineAccount, now = Date.now()): string {
  const claims = `sv1.${account.caller.id}.${Math.floor(now / 1000) + TOKEN_LIFETIME_SECONDS}`;
  return `${claims}.${hmac(account.signingKey, claims)}`;
}

import { createHmac, timingSafeEqual } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { Rotations } from "../../catalog/machine-secrets.js";
import { machineUserId } from "../../model/derived-ids.js";
import { sameSecret } from "../../model/hash.js";
import type { AuthDefinition } from "../../model/manifest.js";
import type { Caller } from "./caller.js";

const TOKEN_LIFETIME_SECONDS = 86_400;
const MAX_KNOWN_TOKENS = 1000;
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
  /** For a replaced secret, the end of its grace period in epoch milliseconds. */
  until?: number;
}

interface Signed {
  account: MachineAccount;
  expiresAt: number;
}

function hmac(key: string, text: string): string {
  return createHmac("sha256", key).update(text).digest("hex");
}

function sameDigest(a: string, b: string): boolean {
  return timingSafeEqual(Buffer.from(a), Buffer.from(b));
}

const NEVER_ROTATED: Rotations = new Map();

function isLive({ until = Infinity }: MachineAccount): boolean {
  return Date.now() < until;
}

/** The machine users of one revision. No secret is stored: all of them are derived. */
export class MachineUsers {
  private derived: { from: Rotations; accounts: MachineAccount[] } | undefined;
  /** Tokens whose signature has been checked. Their expiry and their account still are, each time. */
  private readonly signed = new LRUCache<string, Signed>({ max: MAX_KNOWN_TOKENS });

  constructor(
    private readonly secret: string,
    private readonly workspaceId: string,
    private readonly auth: AuthDefinition | undefined,
    private readonly rotations: () => Rotations = () => NEVER_ROTATED,
  ) {}

  /** Each user with its present secret, and then with one that has been given a grace period. */
  get accounts(): MachineAccount[] {
    const from = this.rotations();
    if (this.derived?.from !== from) {
      this.derived = { from, accounts: this.derive(from) };
      this.signed.clear();
    }
    return this.derived.accounts;
  }

  authenticate({ clientId, clientSecret }: Credentials): MachineAccount | undefined {
    return this.accounts.find(
      (account) =>
        account.clientId === clientId &&
        isLive(account) &&
        sameSecret(account.clientSecret, clientSecret),
    );
  }

  /** A token names its user and nothing else, so attributes are always this revision's. */
  verify(token: string): Caller | undefined {
    const { accounts } = this;
    const signed = this.signed.get(token) ?? this.checkSignature(token, accounts);
    const valid = signed && Date.now() < signed.expiresAt && isLive(signed.account);
    return valid ? signed.account.caller : undefined;
  }

  private checkSignature(token: string, accounts: MachineAccount[]): Signed | undefined {
    const [, claims = "", id, expiry, signature = ""] = TOKEN.exec(token) ?? [];
    const account = accounts.find(
      ({ caller, signingKey }) =>
        caller.id === id && sameDigest(hmac(signingKey, claims), signature),
    );
    const signed = account && { account, expiresAt: Number(expiry) * 1000 };
    if (signed) this.signed.set(token, signed);
    return signed;
  }

  private derive(rotations: Rotations): MachineAccount[] {
    const { secret, workspaceId, auth } = this;
    // Clients hold these values, so the rule can never change.
    const derive = (...parts: string[]): string => hmac(secret, JSON.stringify(parts));
    const accounts = auth?.machineUsers?.flatMap(
      ({ name, attributes = {}, attributeList = [] }) => {
        const id = machineUserId(auth.name, name);
        const caller: Caller = { id, type: "machine_user", workspaceId, attributes, attributeList };
        const clientId = derive("clientId", workspaceId, id).slice(0, 32);
        const salted = (salt = ""): MachineAccount => {
          const clientSecret = derive("clientSecret", workspaceId, id, ...(salt ? [salt] : []));
          return {
            name,
            caller,
            clientId,
            clientSecret,
            signingKey: derive("token", clientSecret),
          };
        };
        const { salt, previousSalt, previousUntil } = rotations.get(id) ?? {};
        const previous = previousUntil && {
          ...salted(previousSalt),
          until: previousUntil.getTime(),
        };
        return previous ? [salted(salt), previous] : [salted(salt)];
      },
    );
    return accounts ?? [];
  }
}

/** In seconds. A token does not outlive the secret that it was traded for. */
export function tokenLifetime({ until = Infinity }: MachineAccount, now = Date.now()): number {
  return Math.min(TOKEN_LIFETIME_SECONDS, Math.ceil((until - now) / 1000));
}

export function issueToken(account: MachineAccount, now = Date.now()): string {
  const claims = `sv1.${account.caller.id}.${Math.floor(now / 1000) + tokenLifetime(account, now)}`;
  return `${claims}.${hmac(account.signingKey, claims)}`;
}

// Encrypts secrets under a key derived from SELVAGE_SECRET. Stored values rely on these rules.
import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import type { SecretReference } from "../model/manifest.js";

const CIPHER = "aes-256-gcm";
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

function derive(secret: string, purpose: string, bytes: number): Buffer {
  return Buffer.from(hkdfSync("sha256", secret, "selvage vault", purpose, bytes));
}

/** Binds a value to its name, so that it cannot be moved to another. */
function nameOf({ vault, key }: SecretReference): Buffer {
  return Buffer.from(JSON.stringify([vault, key]));
}

export class SealingKey {
  /** Stored beside each value. It tells nothing of the key. */
  readonly id: string;
  readonly #key: Buffer;

  constructor(secret: string) {
    this.id = derive(secret, "id", 8).toString("hex");
    this.#key = derive(secret, "key", 32);
  }

  seal(name: SecretReference, value: string): Buffer {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv(CIPHER, this.#key, nonce).setAAD(nameOf(name));
    const sealed = Buffer.concat([cipher.update(value, "utf8"), cipher.final()]);
    return Buffer.concat([nonce, cipher.getAuthTag(), sealed]);
  }

  /** Gives nothing for bytes that were altered, or sealed under another name or key. */
  open(name: SecretReference, sealed: Buffer): string | undefined {
    const start = NONCE_BYTES + TAG_BYTES;
    try {
      const nonce = sealed.subarray(0, NONCE_BYTES);
      const cipher = createDecipheriv(CIPHER, this.#key, nonce, { authTagLength: TAG_BYTES });
      cipher.setAAD(nameOf(name)).setAuthTag(sealed.subarray(NONCE_BYTES, start));
      return Buffer.concat([cipher.update(sealed.subarray(start)), cipher.final()]).toString();
    } catch {
      return undefined;
    }
  }
}

import { SelvageError } from "../model/errors.js";

export interface RuntimeLimits {
  maxBodyBytes: number;
  /** Levels of fields in one operation. */
  maxDepth: number;
  /** Fields in one document, counting a fragment's each time that it is spread. */
  maxFields: number;
  /** Characters of JSON that one request may read. */
  maxResultLength: number;
  statementTimeoutMs: number;
  readConnections: number;
  writeConnections: number;
  /** How long a write that runs JavaScript waits for its turn at a connection. */
  scriptedWriteWaitMs: number;
}

export const DEFAULT_LIMITS: RuntimeLimits = {
  maxBodyBytes: 4 * 1024 * 1024,
  maxDepth: 32,
  maxFields: 5000,
  maxResultLength: 100_000_000,
  statementTimeoutMs: 30_000,
  readConnections: 10,
  writeConnections: 10,
  scriptedWriteWaitMs: 10_000,
};

const MIN_SECRET_LENGTH = 32;
const MIN_SECRET_ALPHABET = 8;
const SECRET_ADVICE = `at least ${MIN_SECRET_LENGTH} random characters, such as the output of \`openssl rand -hex 32\``;

export function requireSecret(secret: string | undefined): string {
  if (secret) return secret;
  throw new SelvageError(
    "SECRET_MISSING",
    `SELVAGE_SECRET is not set: set it to the key that signs this runtime's tokens, ${SECRET_ADVICE}.`,
  );
}

export function requireStrongSecret(given: string | undefined): string {
  const secret = requireSecret(given);
  if (secret.length >= MIN_SECRET_LENGTH && new Set(secret).size >= MIN_SECRET_ALPHABET) {
    return secret;
  }
  throw new SelvageError(
    "SECRET_WEAK",
    `SELVAGE_SECRET is too easy to guess: set it to ${SECRET_ADVICE}.`,
  );
}

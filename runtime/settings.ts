import { ApiError } from "../model/api-errors.js";
import { SelvageError } from "../model/errors.js";
import { readWholeNumber } from "../model/settings.js";

export interface RuntimeLimits {
  /** Requests that one process works on at once. */
  maxRequests: number;
  maxBodyBytes: number;
  /** Levels of fields in one operation. */
  maxDepth: number;
  /** Fields in one document, counting a fragment's each time that it is spread. */
  maxFields: number;
  /** Aliases in one document, counted like its fields. */
  maxAliases: number;
  /** Rows that one request could read, as estimated from its page sizes. */
  maxRows: number;
  /** Characters in one filter's regular expressions, with their repeats written out. */
  maxRegexCost: number;
  /** Characters of JSON that one request may read. */
  maxResultLength: number;
  statementTimeoutMs: number;
  readConnections: number;
  writeConnections: number;
  /** For the SQL and files of resolvers, executors and workflow jobs. */
  functionConnections: number;
  resolverTimeoutMs: number;
  /** How long a write that runs JavaScript waits for its turn at a connection. */
  scriptedWriteWaitMs: number;
}

export const DEFAULT_LIMITS: RuntimeLimits = {
  maxRequests: 1000,
  maxBodyBytes: 4 * 1024 * 1024,
  maxDepth: 32,
  maxFields: 5000,
  maxAliases: 1000,
  maxRows: 2_000_000_000,
  maxRegexCost: 10_000,
  maxResultLength: 100_000_000,
  statementTimeoutMs: 30_000,
  readConnections: 10,
  writeConnections: 10,
  functionConnections: 10,
  resolverTimeoutMs: 60_000,
  scriptedWriteWaitMs: 10_000,
};

/** Node holds no longer string. */
const LONGEST_TEXT = 500_000_000;

/** Each limit's environment variable, and the most that it can be set to. */
const SETTINGS: Record<keyof RuntimeLimits, [variable: string, ceiling: number]> = {
  maxRequests: ["SELVAGE_MAX_REQUESTS", Number.MAX_SAFE_INTEGER],
  maxBodyBytes: ["SELVAGE_MAX_BODY_BYTES", LONGEST_TEXT],
  // The parser and the validator recurse.
  maxDepth: ["SELVAGE_MAX_DEPTH", 128],
  maxFields: ["SELVAGE_MAX_FIELDS", Number.MAX_SAFE_INTEGER],
  maxAliases: ["SELVAGE_MAX_ALIASES", Number.MAX_SAFE_INTEGER],
  maxRows: ["SELVAGE_MAX_ROWS", Number.MAX_SAFE_INTEGER],
  maxRegexCost: ["SELVAGE_MAX_REGEX_COST", Number.MAX_SAFE_INTEGER],
  maxResultLength: ["SELVAGE_MAX_RESULT_LENGTH", LONGEST_TEXT],
  // PostgreSQL and Node's timers count milliseconds in 31 bits.
  statementTimeoutMs: ["SELVAGE_STATEMENT_TIMEOUT_MS", 2_000_000_000],
  scriptedWriteWaitMs: ["SELVAGE_SCRIPT_WAIT_MS", 2_000_000_000],
  readConnections: ["SELVAGE_READ_CONNECTIONS", 10_000],
  writeConnections: ["SELVAGE_WRITE_CONNECTIONS", 10_000],
  functionConnections: ["SELVAGE_FUNCTION_CONNECTIONS", 10_000],
  resolverTimeoutMs: ["SELVAGE_RESOLVER_TIMEOUT_MS", 2_000_000_000],
};

/** The limits that the environment sets. */
export function readLimits(env: NodeJS.ProcessEnv = process.env): Partial<RuntimeLimits> {
  const limits: Partial<RuntimeLimits> = {};
  for (const [limit, [variable, ceiling]] of Object.entries(SETTINGS)) {
    const value = readWholeNumber(env, variable, ceiling);
    if (value !== undefined) limits[limit as keyof RuntimeLimits] = value;
  }
  return limits;
}

/** Ends a sentence about a limit with the name of its setting. */
export function namingSetting(limit: keyof RuntimeLimits, sentence: string): string {
  return `${sentence} (${SETTINGS[limit][0]} sets the limit).`;
}

export function limitExceeded(limit: keyof RuntimeLimits, sentence: string): ApiError {
  return new ApiError("LIMIT_EXCEEDED", namingSetting(limit, sentence));
}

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

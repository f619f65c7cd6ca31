import { readList, readWholeNumber } from "../../model/settings.js";

export interface OutboundSettings {
  /** Host names, addresses and CIDR ranges that may be reached although they are not public. */
  allow: string[];
  /** For one request, with its redirects and its whole reply. */
  timeoutMs: number;
  /** After decompression. */
  maxReplyBytes: number;
}

export function readOutboundSettings(env: NodeJS.ProcessEnv): OutboundSettings {
  return {
    allow: readList(env, "SELVAGE_OUTBOUND_ALLOW"),
    timeoutMs: readWholeNumber(env, "SELVAGE_OUTBOUND_TIMEOUT_MS", 2_000_000_000) ?? 60_000,
    maxReplyBytes:
      readWholeNumber(env, "SELVAGE_OUTBOUND_MAX_BYTES", 500_000_000) ?? 10 * 1024 * 1024,
  };
}

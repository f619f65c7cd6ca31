import { createHash } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { FetchReply } from "../../sandbox/functions/host.js";
import type { Credentials } from "./credentials.js";
import { headerOf } from "./reply.js";
import type { HttpRequest } from "./request.js";

const MAX_BYTES = 32 * 1024 * 1024;
const MAX_ENTRY_BYTES = 2 * 1024 * 1024;
const ENTRY_OVERHEAD = 1024;

/** Replies as they arrived, so that no two callers share a parsed value. */
export class ReplyCache {
  private readonly entries = new LRUCache<string, { reply: FetchReply; askedAt: number }>({
    maxSize: MAX_BYTES,
    maxEntrySize: MAX_ENTRY_BYTES,
    sizeCalculation: ({ reply }) =>
      ENTRY_OVERHEAD + reply.body.length + reply.headers.flat().join("").length,
  });
  private readonly generations = new Map<string, number>();

  /** All that the service would receive goes into the key, credentials included. */
  keyOf(service: string, request: HttpRequest, { search }: Credentials): string {
    const parts = [service, this.generations.get(service), request, search];
    return createHash("sha256").update(JSON.stringify(parts)).digest("base64");
  }

  /** The age is judged by who asks, since calls of one URL may have different lifetimes. */
  get(key: string, maxAgeSeconds: number): FetchReply | undefined {
    const entry = this.entries.get(key);
    const isFresh = entry && performance.now() - entry.askedAt < maxAgeSeconds * 1000;
    return isFresh ? entry.reply : undefined;
  }

  set(key: string, reply: FetchReply, askedAt: number): void {
    const headers: FetchReply["headers"] = [
      ["content-type", headerOf(reply, "content-type") ?? ""],
    ];
    // Copied, because a small Buffer keeps a whole slab alive.
    const body = new Uint8Array(reply.body);
    const kept = { url: "", status: reply.status, statusText: "", headers, body };
    this.entries.set(key, { reply: kept, askedAt });
  }

  /** Makes every reply of a service unreachable, also those still on their way. */
  forget(service: string): void {
    this.generations.set(service, (this.generations.get(service) ?? 0) + 1);
  }
}

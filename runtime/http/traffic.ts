import type { IncomingMessage } from "node:http";
import { namingSetting } from "../settings.js";
import { HttpError, REFUSED, type Reply } from "./exchange.js";

/** How much work has been taken on, and whether more is wanted. */
export class Traffic {
  inFlight = 0;
  /** The runtime is about to stop: it still answers, and asks clients to go elsewhere. */
  draining = false;
  /** Made once, so that refusing is cheap. */
  private readonly overloaded: HttpError;

  constructor(private readonly limit: number) {
    const sentence = `The server is working on ${limit} requests, and has not begun this one. Try again`;
    const message = namingSetting("maxRequests", sentence);
    this.overloaded = new HttpError(503, "OVERLOADED", message, { "retry-after": "1" });
  }

  /** A request counts once its body has arrived, so that slow senders cannot shut others out. */
  async admit(request: IncomingMessage, answer: () => Promise<Reply> | Reply): Promise<Reply> {
    if (this.inFlight >= this.limit) throw this.overloaded;
    let counted = 0;
    const count = (): void => {
      // Others may have taken the room since its headers came. An upload has begun, and goes on.
      if (this.inFlight >= this.limit && request.emit(REFUSED, this.overloaded)) return;
      this.inFlight += counted = 1;
    };
    const { "content-length": length = "0", "transfer-encoding": encoding } = request.headers;
    if (length === "0" && encoding === undefined) count();
    else request.on("end", count);
    try {
      return await answer();
    } finally {
      request.off("end", count);
      this.inFlight -= counted;
    }
  }
}

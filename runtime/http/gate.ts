// Which addresses and which browser origins an app admits.
import type { IncomingMessage } from "node:http";
import type { AppDefinition } from "../../model/manifest.js";
import { AddressList, clientAddress } from "../auth/addresses.js";

/** `*` stands for part or all of one host label, or a port. On its own it admits every origin. */
function originPattern(origin: string): RegExp {
  if (origin === "*") return /^/;
  const parts = origin.replace(/\/$/, "").split("*");
  const escaped = parts.map((part) => part.replace(/[^\w-]/g, "\\$&"));
  return new RegExp(`^${escaped.join("[a-z0-9-]+")}$`, "i");
}

export class Gate {
  private readonly addresses: AddressList | undefined;
  private readonly origins: RegExp[];

  constructor(
    { allowedIpAddresses: ranges = [], cors = [] }: AppDefinition,
    private readonly proxies: AddressList,
  ) {
    this.addresses = ranges.length > 0 ? new AddressList(ranges, "allowedIpAddresses") : undefined;
    this.origins = cors.map(originPattern);
  }

  admitsAddress(request: IncomingMessage): boolean {
    return this.addresses?.has(clientAddress(request, this.proxies)) ?? true;
  }

  admitsOrigin(origin: string): boolean {
    return this.origins.some((pattern) => pattern.test(origin));
  }
}

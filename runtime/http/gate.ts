// Which addresses and which browser origins an app admits.
import { BlockList, isIP } from "node:net";
import { SelvageError } from "../../model/errors.js";
import type { AppDefinition } from "../../model/manifest.js";

const RANGE = /^([^/]+)(?:\/(\d{1,3}))?$/;

function familyOf(address: string): "ipv4" | "ipv6" {
  return isIP(address) === 6 ? "ipv6" : "ipv4";
}

function addressList(ranges: string[]): BlockList {
  const list = new BlockList();
  for (const range of ranges) {
    const [, address = "", prefix] = RANGE.exec(range) ?? [];
    const bits = familyOf(address) === "ipv6" ? 128 : 32;
    if (isIP(address) === 0 || Number(prefix) > bits) {
      throw new SelvageError(
        "INVALID_APP",
        `allowedIpAddresses holds "${range}", which is neither an IP address nor a CIDR range.`,
      );
    }
    list.addSubnet(address, Number(prefix ?? bits), familyOf(address));
  }
  return list;
}

/** `*` stands for part or all of one host label, or a port. On its own it admits every origin. */
function originPattern(origin: string): RegExp {
  if (origin === "*") return /^/;
  const parts = origin.replace(/\/$/, "").split("*");
  const escaped = parts.map((part) => part.replace(/[^\w-]/g, "\\$&"));
  return new RegExp(`^${escaped.join("[a-z0-9-]+")}$`, "i");
}

export class Gate {
  private readonly addresses: BlockList | undefined;
  private readonly origins: RegExp[];

  constructor({ allowedIpAddresses = [], cors = [] }: AppDefinition) {
    this.addresses = allowedIpAddresses.length > 0 ? addressList(allowedIpAddresses) : undefined;
    this.origins = cors.map(originPattern);
  }

  admitsAddress(address: string | undefined): boolean {
    if (!this.addresses) return true;
    return address !== undefined && this.addresses.check(address, familyOf(address));
  }

  admitsOrigin(origin: string): boolean {
    return this.origins.some((pattern) => pattern.test(origin));
  }
}

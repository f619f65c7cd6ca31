// Where a request comes from.
import type { IncomingMessage } from "node:http";
import { BlockList, isIP } from "node:net";
import { SelvageError } from "../../model/errors.js";

const RANGE = /^([^/]+)(?:\/(\d{1,3}))?$/;
/** Some load balancers add the client's port. */
const WITH_PORT = /^(?:\[(.+)\](?::\d+)?|([\d.]+):\d+)$/;
const FORWARDING_HEADERS = ["forwarded", "via", "x-forwarded-for", "x-real-ip"];

function familyOf(address: string): "ipv4" | "ipv6" {
  return isIP(address) === 6 ? "ipv6" : "ipv4";
}

export class AddressList {
  private readonly list = new BlockList();

  /** `setting` names where the ranges were written. */
  constructor(ranges: string[], setting: string) {
    for (const range of ranges) {
      const [, address = "", prefix] = RANGE.exec(range) ?? [];
      const bits = familyOf(address) === "ipv6" ? 128 : 32;
      if (isIP(address) === 0 || Number(prefix) > bits) {
        throw new SelvageError(
          "SETTING_INVALID",
          `${setting} holds "${range}", which is neither an IP address nor a CIDR range.`,
        );
      }
      this.list.addSubnet(address, Number(prefix ?? bits), familyOf(address));
    }
  }

  /** Text that is no address is in no list. */
  has(address = ""): boolean {
    return isIP(address) !== 0 && this.list.check(address, familyOf(address));
  }
}

export const LOOPBACK = new AddressList(["127.0.0.0/8", "::1"], "The loopback list");

/**
 * Each proxy appends the address that called it, so the list is read from its end, for as long as
 * its writer is trusted. Whatever stands further left may be the client's invention.
 */
export function clientAddress(
  { socket, headersDistinct }: IncomingMessage,
  proxies: AddressList,
): string | undefined {
  let address = socket.remoteAddress;
  if (!proxies.has(address)) return address;
  const hops = headersDistinct["x-forwarded-for"]?.flatMap((line) => line.split(",")) ?? [];
  for (const hop of hops.reverse()) {
    address = hop.trim().replace(WITH_PORT, "$1$2");
    if (!proxies.has(address)) break;
  }
  return address;
}

/** A proxy on this machine calls from loopback too, whether or not it is trusted. */
export function isFromThisMachine({ socket, headers }: IncomingMessage): boolean {
  return LOOPBACK.has(socket.remoteAddress) && !FORWARDING_HEADERS.some((name) => name in headers);
}

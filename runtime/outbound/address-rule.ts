// Which addresses an app's own code may reach.
import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { AddressList } from "../auth/addresses.js";

const GLOBAL_IPV6 = ipaddr.IPv6.parseCIDR("2000::/3");
const NAT64 = ipaddr.IPv6.parseCIDR("64:ff9b::/96");
/** Azure's platform endpoint, which is private in all but its number. */
const AZURE_PLATFORM = "168.63.129.16";
const HOST_NAME = /^(?![\d.]+$)[a-z0-9_][a-z0-9_.-]*$/i;

/** Whether the address is on the open internet. Text that is no address is not. */
export function isPublicAddress(text: string): boolean {
  if (isIP(text) === 0 || !ipaddr.isValid(text)) return false;
  let address = ipaddr.process(text);
  if (address instanceof ipaddr.IPv6) {
    if (!address.match(NAT64)) return address.match(GLOBAL_IPV6) && address.range() === "unicast";
    address = ipaddr.fromByteArray(address.toByteArray().slice(-4));
  }
  return address.range() === "unicast" && address.toString() !== AZURE_PLATFORM;
}

function canonicalName(host: string): string {
  return host.toLowerCase().replace(/\.$/, "");
}

export class AddressRule {
  private readonly names: Set<string>;
  private readonly ranges: AddressList;

  constructor(allow: string[]) {
    this.names = new Set(allow.filter((entry) => HOST_NAME.test(entry)).map(canonicalName));
    const ranges = allow.filter((entry) => !HOST_NAME.test(entry));
    this.ranges = new AddressList(ranges, "SELVAGE_OUTBOUND_ALLOW");
  }

  /** `address` is what `host` stands for. */
  admits(host: string, address: string): boolean {
    return (
      isPublicAddress(address) || this.ranges.has(address) || this.names.has(canonicalName(host))
    );
  }
}

import { isIP } from "node:net";
import type { AppDefinition } from "../manifest.js";
import { checkPlainName, type Reporter } from "./reporter.js";

function isAddressRange(range: string): boolean {
  const [, address = "", bits = "0"] = /^([^/]*)(?:\/(\d+))?$/.exec(range) ?? [];
  const family = isIP(address);
  return family !== 0 && Number(bits) <= (family === 4 ? 32 : 128);
}

export function checkApp(app: AppDefinition, report: Reporter): void {
  checkPlainName("app name", app.name, report.at("name"));
  app.allowedIpAddresses?.forEach((range, position) => {
    if (isAddressRange(range)) return;
    report
      .at("allowedIpAddresses", position)
      .error(`${JSON.stringify(range)} is not an IP address or a range such as 192.0.2.0/24.`);
  });
}

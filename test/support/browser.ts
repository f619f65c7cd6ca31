import { chromium } from "playwright-core";

/** Chromium that can reach nothing but loopback. */
export function launchBrowser() {
  return chromium.launch({
    executablePath: process.env.SELVAGE_TEST_CHROMIUM ?? "/usr/bin/chromium",
    args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });
}

import { type Command, Option } from "commander";
import { SelvageError } from "../../model/errors.js";
import { variablesFor } from "../environment.js";
import { findLocalSettings } from "../local-settings.js";
import { wholeNumber } from "../options.js";
import { printData, report } from "../terminal/output.js";

const WEEK_MINUTES = 7 * 24 * 60;

async function printLink(options: { url?: string; minutes: number }): Promise<void> {
  const { signInLink } = await import("../../runtime/console/operators.js");
  const { requireSecret } = await import("../../runtime/settings.js");
  const read = variablesFor(".");
  const url = options.url ?? read("SELVAGE_URL");
  if (url === undefined) {
    throw new SelvageError(
      "SETTING_MISSING",
      'No runtime is named: give its address with --url or SELVAGE_URL, or run "selvage dev".',
    );
  }
  if (!/^https?:$/.test(URL.parse(url)?.protocol ?? "")) {
    const source = options.url === undefined ? "SELVAGE_URL" : "--url";
    throw new SelvageError("USAGE", `${source} cannot be read: write it as http://HOST:PORT.`);
  }
  const secret = requireSecret(read("SELVAGE_SECRET"));
  const local = findLocalSettings(".");
  if (secret === local?.secret && new URL(url).origin !== new URL(local.url).origin) {
    report(
      `warning: This link is signed with the key of the local runtime, ${local.url}. For another runtime, set its SELVAGE_SECRET.`,
    );
  }
  printData(signInLink(url, secret, options.minutes * 60));
}

export function addConsoleCommand(program: Command): void {
  program
    .command("console")
    .description("print a link that signs an operator in to the console")
    .option("--url <address>", "the runtime, as a browser reaches it (default: SELVAGE_URL)")
    .addOption(
      new Option("--minutes <n>", "how long the link can be used")
        .default(10)
        .argParser(wholeNumber(1, WEEK_MINUTES)),
    )
    .action(printLink);
}

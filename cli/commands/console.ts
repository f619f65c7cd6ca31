import { type Command, Option } from "commander";
import { SelvageError } from "../../model/errors.js";
import { variablesFor } from "../environment.js";
import { wholeNumber } from "../options.js";
import { printData } from "../terminal/output.js";

const WEEK_MINUTES = 7 * 24 * 60;

async function printLink(options: { url?: string; minutes: number }): Promise<void> {
  const { signInLink } = await import("../../runtime/console/operators.js");
  const { requireSecret } = await import("../../runtime/settings.js");
  const read = variablesFor(".");
  const url = options.url ?? read("SELVAGE_URL");
  if (url === undefined || !/^https?:$/.test(URL.parse(url)?.protocol ?? "")) {
    throw new SelvageError(
      "SETTING_MISSING",
      "No runtime is named: give its http or https address with --url or SELVAGE_URL.",
    );
  }
  printData(signInLink(url, requireSecret(read("SELVAGE_SECRET")), options.minutes * 60));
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

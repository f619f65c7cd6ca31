import { Argument, InvalidArgumentError, Option } from "commander";

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a number from ${least} to ${most}.`);
  };
}

export function revisionNumber(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a revision\'s number, as "selvage history" lists them.');
}

export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function dirArgument(description = "the app's folder"): Argument {
  return new Argument("[dir]", description).default(".");
}

export function appOption(): Option {
  return new Option("--app <name>", "the app, when the database holds several");
}

export function jsonOption(what = "the result"): Option {
  return new Option("--json", `print ${what} as JSON`);
}

export function yesOption(): Option {
  return new Option("-y, --yes", "do not ask first");
}

export function schemaCheckOption(): Option {
  return new Option(
    "--no-schema-check",
    "do not compare the migration history with the types and database",
  );
}

export function portOption(): Option {
  return new Option("--port <n>", "the port to serve on; 0 picks a free one")
    .default(4000)
    .argParser(wholeNumber(0, 65535));
}

export function allowOption(): Option {
  return new Option("--allow <code>", "consent to a hazard; may be repeated").argParser(repeated);
}

export function checkSecondsOption(): Option {
  return new Option("--check-seconds <n>", "the time limit of each check on the rows").argParser(
    wholeNumber(1, 86_400),
  );
}

/** The options of the commands that are spelt as Tailor spells them. */
export interface AppOptions {
  config?: string;
  namespace?: string;
  yes?: true;
  json?: true;
}

export function configOption(): Option {
  return new Option("-c, --config <path>", "the app's config file or folder").env(
    "TAILOR_PLATFORM_SDK_CONFIG_PATH",
  );
}

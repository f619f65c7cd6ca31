// Reading environment variables. An empty variable sets nothing.
import { SelvageError } from "./errors.js";

/** `found` is repeated in the message, so leave it out if it could hold a credential. */
export function invalidSetting(name: string, demand: string, found?: string): SelvageError {
  const instead = found === undefined ? "" : `, but it is ${JSON.stringify(found)}`;
  return new SelvageError("SETTING_INVALID", `${name} must be ${demand}${instead}.`);
}

export function readWholeNumber(
  env: NodeJS.ProcessEnv,
  name: string,
  most: number,
  least = 1,
): number | undefined {
  const text = env[name]?.trim();
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw invalidSetting(name, `a whole number from ${least} to ${most}`, text);
}

export function readChoice<Choice extends string>(
  env: NodeJS.ProcessEnv,
  name: string,
  choices: Choice[],
): Choice | undefined {
  const text = env[name]?.trim();
  const choice = choices.find((known) => known === text);
  if (choice || !text) return choice;
  throw invalidSetting(name, `one of ${choices.join(", ")}`, text);
}

/** Items are parted by commas or spaces. */
export function readList(env: NodeJS.ProcessEnv, name: string): string[] {
  return env[name]?.split(/[\s,]+/).filter(Boolean) ?? [];
}

/** Without a closing slash. */
export function readUrl(env: NodeJS.ProcessEnv, name: string): string | undefined {
  const text = env[name];
  if (!text) return undefined;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.href !== url.origin + url.pathname) {
    throw invalidSetting(name, "an http or https URL, with no user name, password or query");
  }
  return url.href.replace(/\/+$/, "");
}

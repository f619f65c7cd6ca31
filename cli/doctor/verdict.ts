import { messageOf } from "../../model/errors.js";

export type Verdict =
  | { status: "ok" | "skipped"; message: string }
  | { status: "warning" | "failed"; message: string; remedy: string };

/** Scripts go by `name`. */
export type Check = { name: string } & Verdict;

export const ok = (message: string): Verdict => ({ status: "ok", message });
export const skipped = (message: string): Verdict => ({ status: "skipped", message });

export function warning(message: string, remedy: string): Verdict {
  return { status: "warning", message, remedy };
}

export function failed(message: string, remedy: string): Verdict {
  return { status: "failed", message, remedy };
}

/** Many of our errors end in their own remedy, after a colon. */
export function failure(error: unknown, otherwise: string): Verdict {
  const text = messageOf(error);
  const [, cause, first = "", rest = ""] =
    /^(.*): (?=(?:check|correct|create|install|name|set|start|upgrade|write) )(.)(.*)$/.exec(
      text,
    ) ?? [];
  return cause ? failed(`${cause}.`, first.toUpperCase() + rest) : failed(text, otherwise);
}

/** A check that throws has failed, and the others go on. */
export async function check(
  name: string,
  judge: () => Verdict | Promise<Verdict>,
  remedy = "Correct this, and run the checks again.",
): Promise<Check> {
  try {
    return { name, ...(await judge()) };
  } catch (error) {
    return { name, ...failure(error, remedy) };
  }
}

/** The first few of a list that may be long. */
export function some(names: string[]): string {
  const more = names.length > 3 ? ` and ${names.length - 3} more` : "";
  return names.slice(0, 3).join(", ") + more;
}

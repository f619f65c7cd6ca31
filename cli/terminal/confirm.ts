import { createInterface } from "node:readline/promises";
import { SelvageError } from "../../model/errors.js";
import { printable } from "../../model/wording.js";

/** Throws unless the user says yes. With no terminal it never waits. */
export async function confirm(question: string, otherwise = "Nothing was applied"): Promise<void> {
  if (!process.stdin.isTTY) {
    throw new SelvageError(
      "NOT_CONFIRMED",
      `${otherwise}: with no terminal to ask at, pass --yes.`,
    );
  }
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  // Ctrl-C and Ctrl-D reject the question.
  const answer = await terminal.question(`${printable(question)} [y/N] `).catch(() => "");
  terminal.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw new SelvageError("NOT_CONFIRMED", `${otherwise}.`);
}

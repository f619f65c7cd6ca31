import assert from "node:assert/strict";
import type { Sample } from "./pages.js";

export interface Exchange {
  command: string;
  /** What the page says that it prints. */
  shown: string;
}

/** Each `$ command` of a `console` block with its output, or each line of an `sh` block. */
export function exchangesOf({ language, text, place }: Sample): Exchange[] {
  if (language === "sh") {
    const commands = text.split(/(?<!\\)\n/).filter((line) => line.trim() !== "");
    return commands.map((command) => ({ command, shown: "" }));
  }
  assert.ok(text.startsWith("$ "), `${place}: a console block starts with "$ ".`);
  return text
    .split(/^\$ /m)
    .slice(1)
    .map((part) => {
      const [command, ...output] = part.split(/(?<!\\)\n/);
      return { command, shown: output.join("\n") };
    });
}

function tidyLines(text: string) {
  return text
    .split("\n")
    .map((line) => line.trim().replace(/\s+/g, " "))
    .filter((line) => line !== "");
}

/**
 * Whether `output` holds the lines shown, one after another, whatever their spacing. `…` stands for
 * any part of a line, and alone on its line for any lines.
 */
export function isShownBy(output: string, shown: string) {
  const lines = tidyLines(shown).map((line) => {
    if (line === "…") return "(?:.*\\n)*?";
    const literals = line.split("…").map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
    return `${literals.join(".*")}\\n`;
  });
  return new RegExp(`^${lines.join("")}`, "m").test(`${tidyLines(output).join("\n")}\n`);
}

/** Applies a `diff` block, whose context and removed lines must stand in `text` exactly once. */
export function withDiff(text: string, { text: diff, place }: Sample) {
  const without = (mark: string) =>
    diff
      .split("\n")
      .filter((line) => !line.startsWith(mark))
      .map((line) => `${line.slice(1)}\n`)
      .join("");
  const parts = `\n${text}`.split(`\n${without("+")}`);
  assert.equal(parts.length, 2, `${place} does not fit the file:\n${text}`);
  return parts.join(`\n${without("-")}`).slice(1);
}

import type { Command } from "commander";
import { createProgram } from "../../cli/program.js";

const program = createProgram();
const PLACEHOLDER = /^[^a-z]*$|^\[/;

/** The words after each `selvage` that a shell would run. Brackets mark what is optional. */
function invocationsIn(script: string) {
  const lines = script.replaceAll("\\\n", " ").replace(/(^|\s)#.*/g, "$1");
  const start = /(?:^|[|(;]|&&)\s*(?:\w+=\S*\s+)*(?:npx )?selvage(?= |$)/gm;
  return [...lines.matchAll(start)].map((match) => {
    const rest = lines.slice(match.index + match[0].length);
    const [own] = /^(?:'[^']*'|"[^"]*"|\[[^\]]*\]|[^|;&<>)\n])*/.exec(rest)!;
    return wordsOf(own);
  });
}

function wordsOf(text: string): string[] {
  return text.match(/'[^']*'|"[^"]*"|\S+/g) ?? [];
}

function subcommand(parent: Command, name: string) {
  return parent.commands.find((one) => [one.name(), ...one.aliases()].includes(name));
}

function takes(command: Command, flag: string): boolean {
  const options = command.createHelp().visibleOptions(command);
  return (
    options.some(({ long, short }) => flag === long || flag === short) ||
    (command.parent !== null && takes(command.parent, flag))
  );
}

function faultsOf(command: Command, name: string, words: string[]): string[] {
  // Everything after it is Pulumi's.
  if (command.name() === "pulumi") return [];
  const [first = "", second] = words;
  if (command.commands.length > 0 && !first.startsWith("-") && !PLACEHOLDER.test(first)) {
    if (first === "help") return faultsOf(command, name, words.slice(1));
    const next = subcommand(command, first);
    if (!next) return [`"${name}" has no command "${first}"`];
    // A synopsis may list several, as in `secret set | list`.
    if (second === "|") return faultsOf(command, name, words.slice(2));
    return faultsOf(next, `${name} ${first}`, words.slice(1));
  }
  return words
    .flatMap((word) => /^\[?(--?[a-zA-Z][\w-]*)/.exec(word)?.[1] ?? [])
    .filter((flag) => !takes(command, flag))
    .map((flag) => `"${name}" has no flag ${flag}`);
}

/** The commands and flags in a shell script that `selvage` does not have. */
export function faultsInScript(script: string) {
  return invocationsIn(script).flatMap((words) => faultsOf(program, "selvage", words));
}

/** Likewise for a code span in a sentence or table, where `|` means "or". */
export function faultsInSpan(span: string) {
  const [, rest] = /^(?:npx )?selvage (.*)/s.exec(span) ?? [];
  return rest === undefined ? [] : faultsOf(program, "selvage", wordsOf(rest));
}

// What to say about a command line that does not parse.
import type { Command } from "commander";
import { distance } from "fastest-levenshtein";
import { pathOf, type UsageError } from "./usage-error.js";

/** Other tools' words for our commands. Those that a group does not have are passed over. */
const COMMAND_SYNONYMS: [words: string, commands: string[]][] = [
  ["deploy up push release", ["apply", "pulumi up"]],
  ["preview diff", ["plan", "pulumi preview"]],
  ["destroy down", ["pulumi destroy"]],
  ["refresh", ["drift", "pulumi refresh"]],
  ["stack", ["pulumi stack"]],
  ["config", ["pulumi config"]],
  ["login", ["token", "console", "pulumi login"]],
  ["new create", ["init", "generate", "set", "start"]],
  ["validate lint", ["check"]],
  ["run watch", ["dev", "serve", "start"]],
  ["migrate", ["migration", "apply"]],
  ["status health diagnose info", ["doctor", "drift", "executions"]],
  ["studio ui dashboard open", ["console"]],
  ["erd graph mermaid", ["diagram"]],
  ["introspect adopt", ["pull"]],
  ["codegen gen build", ["generate"]],
  ["revert undo", ["rollback"]],
  ["revisions", ["history"]],
  ["dump", ["export"]],
  ["load", ["import", "seed"]],
  ["reset", ["dev --reset", "truncate"]],
  ["version", ["--version"]],
  ["machineuser", ["token", "credentials"]],
  ["executor", ["jobs"]],
  ["ls list", ["list", "status"]],
  ["get show", ["show", "executions", "list", "status"]],
  ["rm remove delete cancel", ["delete", "discard", "purge"]],
  ["add put update", ["set"]],
  ["runs", ["executions"]],
  ["retry", ["resume"]],
];

const FLAG_SYNONYMS: [words: string, flags: string[]][] = [
  ["force f auto-approve confirm y", ["--yes"]],
  ["preview plan check", ["--dry-run"]],
  ["accept-data-loss", ["--allow"]],
  ["format output o", ["--json"]],
  ["json jsonl csv", ["--format"]],
  ["tail watch", ["--follow"]],
  ["user machine-user as", ["--as", "--machine-user"]],
  ["typescript", ["--ts"]],
  ["md", ["--markdown"]],
  ["debug v", ["--verbose"]],
];

/** For settings that other tools take as flags. */
const NOT_FLAGS: [words: string, advice: string][] = [
  ["no-color no-colour color colour", "NO_COLOR=1 turns colour off, and FORCE_COLOR=1 on."],
  ["database database-url db db-url", "DATABASE_URL names the database."],
];

function lookUp<Value>(table: [string, Value][], word: string): Value[] {
  return table.filter(([words]) => words.split(" ").includes(word)).map(([, value]) => value);
}

/** Two letters that changed places count as one slip. */
function slips(typed: string, name: string): number {
  const edits = distance(typed, name);
  const sorted = (text: string): string => text.split("").sort().join("");
  return edits === 2 && sorted(typed) === sorted(name) ? 1 : edits;
}

/** The names that begin with what was typed, or else the nearest, if it is near at all. */
function resembling(typed: string, names: string[]): string[] {
  const begun = names.filter((name) => typed.length > 1 && name.startsWith(typed));
  if (begun.length > 0) return begun;
  const allowed = typed.length < 3 ? 0 : typed.length < 6 ? 1 : 2;
  const least = Math.min(allowed, ...names.map((name) => slips(typed, name)));
  return names.filter((name) => slips(typed, name) === least);
}

function question(candidates: string[]): string | undefined {
  if (candidates.length === 0) return undefined;
  const quoted = [...new Set(candidates)].map((candidate) => `"${candidate}"`);
  return `Did you mean ${new Intl.ListFormat("en", { type: "disjunction" }).format(quoted)}?`;
}

function commandsLike(parent: Command, typed: string): string[] {
  const names = parent.commands.map((command) => command.name());
  const has = (word = ""): boolean =>
    names.includes(word) || parent.options.some(({ long }) => long === word);
  const synonyms = lookUp(COMMAND_SYNONYMS, typed)
    .flat()
    .filter((words) => has(words.split(" ")[0]));
  // Also as `migration:generate`.
  const nested = parent.commands
    .flatMap((group) => group.commands.map((command) => [group.name(), command.name()]))
    .filter((words) => words[1] === typed || words.join(":") === typed)
    .map((words) => words.join(" "));
  const known = [...synonyms, ...nested];
  const found = known.length > 0 ? known : resembling(typed, names);
  return found.map((words) => `${pathOf(parent)} ${words}`);
}

function longFlags(command: Command): string[] {
  return [...command.options.flatMap(({ long }) => long ?? []), "--help"];
}

function flagAdvice(command: Command, flag: string): string | undefined {
  const typed = flag.replace(/^-+/, "").toLowerCase();
  const flags = longFlags(command);
  const named = command.commands.find((one) => command.args.includes(one.name()));
  if (named && [named, ...named.commands].flatMap(longFlags).includes(flag)) {
    return `Put ${flag} after the command that it is for.`;
  }
  const synonyms = lookUp(FLAG_SYNONYMS, typed)
    .flat()
    .filter((one) => flags.includes(one));
  const alike = resembling(
    typed,
    flags.map((one) => one.slice(2)),
  ).map((name) => `--${name}`);
  return lookUp(NOT_FLAGS, typed)[0] ?? question(synonyms.length > 0 ? synonyms : alike);
}

export function explain({ command, code, message }: UsageError): string {
  const help = `Run "${pathOf(command)} --help" for ${command.commands.length > 0 ? "the commands" : "the options and examples"}.`;
  const typed = /'(.*)'/s.exec(message)?.[1] ?? "";
  // What follows "=" may be a password.
  const flag = typed.replace(/=.*/s, "");
  const lines =
    code === "commander.unknownCommand"
      ? [message, question(commandsLike(command, typed.toLowerCase()))]
      : code === "commander.unknownOption"
        ? [`error: unknown option '${flag}'`, flagAdvice(command, flag)]
        : [message];
  return [...lines, help].filter(Boolean).join("\n");
}

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { describe, it } from "mocha";
import { examplesOf } from "../../cli/help/examples.js";
import { explain } from "../../cli/help/mistakes.js";
import { pathOf, UsageError } from "../../cli/help/usage-error.js";
import { createProgram, withSubcommands } from "../../cli/program.js";
import { ROOT } from "../support/folders.js";
import { parseOnly, selvageIn } from "./support.js";

const commands = withSubcommands(createProgram());
const leaves = commands.filter((command) => command.commands.length === 0);

function complaintAbout(line) {
  try {
    parseOnly(`selvage ${line}`);
  } catch (error) {
    assert.ok(error instanceof UsageError, error);
    return explain(error).split("\n");
  }
  assert.fail(`"${line}" parses`);
}

describe("the help", () => {
  it("gives every command examples, which parse and run that command", () => {
    for (const command of commands) {
      const examples = examplesOf(command);
      assert.ok(examples.length > 0, `${pathOf(command)} needs a line in cli/help/examples.ts`);
      for (const { line, purpose } of examples) {
        assert.match(purpose, /^[A-Z]/, line);
        const reached = parseOnly(line);
        if (leaves.includes(command)) assert.equal(reached, pathOf(command));
        else assert.ok(reached.startsWith(`${pathOf(command)} `), line);
      }
    }
  });

  it("words every command, argument and flag alike", () => {
    for (const command of commands.slice(1)) {
      for (const { description } of [
        { description: command.description() },
        ...command.registeredArguments,
        ...command.options,
      ]) {
        assert.match(description, /^[a-z].*[^.]$/, pathOf(command));
      }
      for (const { long, flags, description } of command.options) {
        if (long === "--json") assert.match(description, /^print .* as JSON/);
        if (long === "--yes") assert.equal(flags, "-y, --yes");
        if (long === "--app") assert.equal(flags, "--app <name>");
      }
    }
  });

  it("lists the commands by purpose, with examples", async () => {
    const { code, stdout, stderr } = await selvageIn(ROOT, ["--help"], { CI: "1" });
    assert.deepEqual([code, stderr], [0, ""]);
    assert.match(stdout, /^Start:\n {2}init [^]*^Deploy:\n {2}plan [^]*^Examples:\n/m);
    assert.doesNotMatch(stdout, /^Commands:/m);
    assert.ok(!stdout.includes("\x1b"));
  });

  it("shows a subcommand's help either way, and fails when no command is named", async () => {
    const asked = await selvageIn(ROOT, ["help", "jobs", "retry"]);
    assert.match(asked.stdout, /^Usage: selvage jobs retry[^]*^ {2}selvage jobs retry --all/m);
    assert.deepEqual(await selvageIn(ROOT, ["jobs", "retry", "-h"]), asked);
    const bare = await selvageIn(ROOT, ["jobs"]);
    assert.deepEqual([bare.code, bare.stdout], [1, ""]);
    assert.match(bare.stderr, /^Usage: selvage jobs/);
    assert.match((await selvageIn(ROOT, ["--version"])).stdout, /^\d+\.\d+\.\d+\n$/);
  });

  it("is all in docs/cli.md: each command has a row, with each of its flags", () => {
    const rows = fs.readFileSync(path.join(ROOT, "docs/cli.md"), "utf8").split("\n");
    for (const command of leaves.filter((one) => !pathOf(one).includes("tailordb"))) {
      const name = pathOf(command).replace("selvage ", "");
      const row = rows.find((line) => new RegExp(`^\\| \`${name}[ \`]`).test(line));
      assert.ok(row, `docs/cli.md has no row for ${name}`);
      const flags = command.options.map(({ long }) => long).filter((flag) => flag !== "--verbose");
      const listed = row.split(/(?<!\\)\|/)[2].match(/--[\w-]+/g) ?? [];
      assert.deepEqual(listed.sort(), flags.sort(), `the flags of ${name} in docs/cli.md`);
    }
  });
});

describe("a mistyped command line", () => {
  for (const [line, meant] of [
    ["paln", '"selvage plan"'],
    ["PLAN", '"selvage plan"'],
    ["hist", '"selvage history"'],
    ["secrets list", '"selvage secret"'],
    ["deploy", '"selvage apply" or "selvage pulumi up"'],
    ["up --yes", '"selvage apply" or "selvage pulumi up"'],
    ["preview", '"selvage plan" or "selvage pulumi preview"'],
    ["deploy --help", '"selvage apply" or "selvage pulumi up"'],
    ["version", '"selvage --version"'],
    ["rotate", '"selvage secret rotate"'],
    ["migration:status", '"selvage migration status"'],
    ["migration genrate", '"selvage migration generate"'],
    ["secret rm a b", '"selvage secret delete"'],
    ["workflow runs", '"selvage workflow executions"'],
    ["tailordb migration stauts", '"selvage tailordb migration status"'],
    ["plan --jsno", '"--json"'],
    ["plan -json", '"--json"'],
    ["apply --dryrun", '"--dry-run"'],
    ["apply --auto-approve", '"--yes"'],
    ["export Note --json", '"--format"'],
    ["jobs list --limt=5", '"--limit"'],
  ]) {
    it(`${line}: ${meant}`, () => assert.equal(complaintAbout(line)[1], `Did you mean ${meant}?`));
  }

  it("suggests nothing far-fetched, and always says where the help is", () => {
    assert.deepEqual(complaintAbout("xylophone"), [
      "error: unknown command 'xylophone'",
      'Run "selvage --help" for the commands.',
    ]);
    assert.deepEqual(complaintAbout("jobs show"), [
      "error: missing required argument 'id'",
      'Run "selvage jobs show --help" for the options and examples.',
    ]);
  });

  it("says where a flag or a setting belongs, without repeating its value", () => {
    assert.match(complaintAbout("--json plan")[1], /Put --json after the command/);
    assert.deepEqual(complaintAbout("plan --db=postgres://me:hunter2@db/shop").slice(0, 2), [
      "error: unknown option '--db'",
      "DATABASE_URL names the database.",
    ]);
  });

  it("exits with 1, and prints only to standard error", async () => {
    for (const args of [["deploy"], ["help", "deploy"]]) {
      const { code, stdout, stderr } = await selvageIn(ROOT, args);
      assert.deepEqual([code, stdout], [1, ""]);
      assert.match(stderr, /^error: unknown command 'deploy'\nDid you mean "selvage apply"/);
    }
  });
});

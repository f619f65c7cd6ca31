import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { stripVTControlCharacters } from "node:util";
import { after, before, describe, it } from "mocha";
import { usesColor } from "../../cli/terminal/colors.js";
import { shellWord } from "../../cli/terminal/output.js";
import * as paint from "../../cli/terminal/paint.js";
import { printableLine } from "../../model/wording.js";
import { createDatabase } from "../support/database.js";
import { temporaryFolder, writeFiles } from "../support/folders.js";
import { MAIN, notesApp, SECRET, selvageIn } from "./support.js";

const sgr = (code, text) => `\x1b[${code}m${text}`;
const [BOLD, DIM, RED, GREEN, YELLOW] = [1, 2, 31, 32, 33];
/** Sets the window's title, clears the screen in two ways, and turns the text around. */
const CONTROLS = "\x1b]0;title\x07\x1b[2J\x9b2J\u202e";

function assertHas(output, ...parts) {
  for (const part of parts) assert.ok(output.includes(part), JSON.stringify({ part, output }));
}

function assertPlain(output) {
  assert.doesNotMatch(output, /(?!\n)[\p{Cc}\u202e]/u);
}

describe("colour", () => {
  it("follows FORCE_COLOR, then NO_COLOR, then the terminal, and never CI", () => {
    for (const [isTTY, env, expected] of [
      [true, {}, true],
      [true, { NO_COLOR: "" }, true],
      [true, { NO_COLOR: "1" }, false],
      [true, { TERM: "dumb" }, false],
      [true, { FORCE_COLOR: "0" }, false],
      [undefined, { CI: "1" }, false],
      [undefined, { FORCE_COLOR: "" }, false],
      [undefined, { FORCE_COLOR: "1", TERM: "dumb" }, true],
      [true, { FORCE_COLOR: "1", NO_COLOR: "1" }, true],
    ]) {
      assert.equal(usesColor({ isTTY }, env), expected, JSON.stringify([isTTY, env]));
    }
  });

  it("marks the word that matters in a line, and changes no text", () => {
    for (const [painter, line, part] of [
      [paint.paintMessage, "app/a b.ts:3:1: warning: no error: $& here", sgr(YELLOW, "warning:")],
      [
        paint.paintMessage,
        "error: cannot read: error: x",
        `${sgr(RED, "error:")}\x1b[39m\x1b[22m c`,
      ],
      [paint.paintMessage, "  type a/B: [ROWS_FAIL] 3 rows", sgr(RED, "[ROWS_FAIL]")],
      [paint.paintJobs, "0b6f notify: failed, 5 of 5 attempts", sgr(RED, "failed")],
      [paint.paintExecution, "2026 resolver a: failed after 3 ms (x)", sgr(RED, "failed")],
      [paint.paintExecution, "2026 resolver a: ok in 3 ms (x)", sgr(GREEN, "ok")],
      [paint.paintRuns, "0b6f  FAILED   2026  billing", sgr(RED, "FAILED")],
      [paint.paintRollout, "acme: pending, at revision 2", sgr(YELLOW, "pending")],
    ]) {
      const [painted] = painter([line]);
      assertHas(painted, part);
      assert.equal(stripVTControlCharacters(painted), line);
    }
  });
});

describe("a plan's text, which Pulumi prints too", () => {
  it("spells out every control character", () => {
    assert.equal(printableLine("\n\x1b\x7f\x9b"), "\\n\\u001b\\u007f\\u009b");
  });
});

describe("at a terminal", () => {
  let db;
  let folder;
  let env;
  const piped = (line, more = {}) => selvageIn(folder, line.split(" "), { ...env, ...more });
  /** `line` is for the shell, on a pseudo-terminal. Gives all that reached the terminal. */
  const seen = (line, more = {}) =>
    new Promise((resolve, reject) => {
      const command = `${shellWord(process.execPath)} ${shellWord(MAIN)} ${line}`;
      const options = { cwd: folder, env: { ...process.env, ...env, ...more } };
      execFile("script", ["-qc", command, "/dev/null"], options, (error, stdout) =>
        error ? reject(error) : resolve(stdout.replaceAll("\r\n", "\n")),
      );
    });

  before(async () => {
    db = await createDatabase();
    folder = temporaryFolder(notesApp("title: db.string(), old: db.int({ optional: true })"));
    const colour = { TERM: "xterm", NO_COLOR: undefined, FORCE_COLOR: undefined, CI: "1" };
    env = { DATABASE_URL: db.url, SELVAGE_SECRET: SECRET, SHELL: "/bin/sh", ...colour };
    assertHas(await seen("apply --yes"), sgr(GREEN, "+ type"), sgr(GREEN, "Revision 1"));
    writeFiles(folder, notesApp("title: db.string(), body: db.string({ optional: true })"));
  });
  after(() => db.drop());

  it("colours a plan's signs, SQL and hazards, and says the same as through a pipe", async () => {
    const plan = await seen("plan");
    assertHas(
      plan,
      sgr(YELLOW, "~ type notes/Note"),
      sgr(GREEN, "    + field body"),
      sgr(RED, "    - field old"),
      sgr(DIM, "    ALTER TABLE"),
      sgr(YELLOW, `    ${sgr(BOLD, "[")}`),
    );
    assert.equal(stripVTControlCharacters(plan), (await piped("plan")).stdout);
  });

  it("colours drift, history, the doctor and the help", async () => {
    assertHas(await seen("drift"), sgr(RED, "notes has drifted."));
    assertHas(await seen("history 1"), sgr(BOLD, "notes 1"), sgr(DIM, "  CREATE TABLE"));
    assertHas(await seen("doctor"), sgr(GREEN, "ok"));
    assertHas(await seen("plan --help"), sgr(BOLD, "Usage:"), sgr(BOLD, "Examples:"));
  });

  it("judges standard output and standard error apart", async () => {
    assertHas(await seen("history 99 > /dev/null"), sgr(RED, "error:"));
    assertHas(await seen("history 2> /dev/null"), sgr(BOLD, "notes 1"));
    assert.match(await seen("history 99 2> errors; cat errors"), /^error: /);
    assert.match(await seen("history | cat"), /^notes 1 /);
  });

  it("has no colour under NO_COLOR or on a dumb terminal", async () => {
    assertPlain(await seen("history", { NO_COLOR: "1" }));
    assertPlain(await seen("--help", { NO_COLOR: "1" }));
    assertPlain(await seen("history 99", { TERM: "dumb" }));
  });

  it("never colours data, though FORCE_COLOR colours text in a pipe", async () => {
    const forced = { FORCE_COLOR: "1" };
    assertHas((await piped("history", forced)).stdout, sgr(BOLD, "notes 1"));
    for (const line of ["plan --json", "plan --sql", "drift --markdown"]) {
      const output = await seen(line, forced);
      assertHas(output, "body");
      assertPlain(output);
    }
  });

  it("spells out control characters in records and errors, and keeps them in a pipe's data", async () => {
    await db.query('INSERT INTO notes."Note" (id, title) VALUES (gen_random_uuid(), $1)', [
      CONTROLS,
    ]);
    const exported = await seen("export Note 2> /dev/null");
    assertHas(exported, "\\u001b]0;title\\u0007\\u001b[2J\\u009b2J\\u202e");
    assertPlain(exported);
    assertHas((await piped("export Note")).stdout, CONTROLS);

    const described = `title: db.string().description(${JSON.stringify(CONTROLS)})`;
    const json = await seen(`check --json ${temporaryFolder(notesApp(described))}`);
    assertPlain(json);
    assert.equal(JSON.parse(json).types[0].fields[0].description, CONTROLS);

    const throws = { more: `throw new Error(${JSON.stringify(CONTROLS)});` };
    const broken = temporaryFolder(notesApp("title: db.string()", throws));
    for (const line of [`check ${broken}`, `check --verbose ${broken}`, shellWord(CONTROLS)]) {
      const error = await seen(line, { NO_COLOR: "1" });
      assertHas(error, "0;title");
      assertPlain(error);
    }
  });
});

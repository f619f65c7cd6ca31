import { execFile } from "node:child_process";
import path from "node:path";
import { pathOf } from "../../cli/help/usage-error.js";
import { createProgram, withSubcommands } from "../../cli/program.js";
import { ROOT } from "../support/folders.js";

export const MAIN = path.join(ROOT, "dist/cli/main.js");

export function selvageIn(cwd: string, args: string[], env = {}) {
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      [MAIN, ...args],
      { cwd, env: { ...process.env, ...env } },
      (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}

/** The words that a shell would give `selvage`, for a line with simple quotes and a redirection. */
function wordsOf(line: string) {
  const words = line.match(/"[^"]*"|'[^']*'|\S+/g).slice(1);
  const end = words.findIndex((word) => /^[<>|]$/.test(word));
  return (end < 0 ? words : words.slice(0, end)).map((word) =>
    word.replace(/^(["'])(.*)\1$/, "$2"),
  );
}

/** Parses a line with the real commands and runs nothing. Returns the command that it names. */
export function parseOnly(line: string) {
  const program = createProgram();
  let reached;
  for (const command of withSubcommands(program)) {
    if (command.commands.length === 0) command.action(() => void (reached = pathOf(command)));
  }
  program.parse(wordsOf(line), { from: "user" });
  return reached;
}

export const SECRET = "0f3a9c1e7b5d2468 a strong enough secret for tests";

/** A config with one type, `Note`, which a machine user can write and read. */
export function notesApp(fields: string, { more = "", db = "" } = {}) {
  return {
    "selvage.config.ts": `import { db, defineAuth, defineConfig, unsafeAllowAllGqlPermission } from "selvage";
const signedIn = [{ conditions: [[{ user: "_loggedIn" }, "=", true]], permit: true }];
export const note = db.type("Note", { ${fields} })
  .permission({ create: signedIn, read: signedIn, update: [], delete: [] })
  .gqlPermission(unsafeAllowAllGqlPermission);
${more}
export default defineConfig({
  name: "notes",
  db: { notes: { files: ["./selvage.config.ts"], ${db} } },
  auth: defineAuth("staff", { machineUserAttributes: {}, machineUsers: { admin: {} } }),
});
`,
  };
}

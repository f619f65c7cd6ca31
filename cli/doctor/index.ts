import path from "node:path";
import type { Manifest } from "../../model/manifest.js";
import { folderAndParents } from "../../tools/system/paths.js";
import { variablesFor } from "../environment.js";
import { loadAndCheck } from "../load.js";
import { readLocalSettings } from "../local-settings.js";
import { projectFileIn } from "../local/local-stack.js";
import { judgeApp, languageIn } from "./app.js";
import { examineDatabase } from "./database.js";
import { judgeRuntime } from "./runtime.js";
import { judgeSecret } from "./secret.js";
import { judgeCue, judgeNode, judgePulumiCli, judgePulumiSdk } from "./tools.js";
import { judgeVariableNames, judgeVariableValues } from "./variables.js";
import { check, type Check, skipped, type Verdict, warning } from "./verdict.js";

/** A shorter value could be an ordinary word, and hiding it in a sentence would give it away. */
const SHORTEST_HIDDEN = 12;

/** No check tells a secret, but an app's own error might quote one. */
function withoutSecrets(checks: Check[], env: NodeJS.ProcessEnv): Check[] {
  const secrets = Object.entries(env)
    .filter(([name]) => /SECRET|PASSWORD|PASSPHRASE|TOKEN|_KEY$|DATABASE_URL/.test(name))
    .flatMap(([, value = ""]) => [value, URL.parse(value)?.password ?? ""])
    .filter((value) => value.length >= SHORTEST_HIDDEN);
  const hide = (text: string): string =>
    secrets.reduce((rest, secret) => rest.replaceAll(secret, "[hidden]"), text);
  return checks.map((one) => ({
    ...one,
    message: hide(one.message),
    ...("remedy" in one && { remedy: hide(one.remedy) }),
  }));
}

/** The same checks every time, in the same order. */
export async function examine(directory: string): Promise<Check[]> {
  const local = readLocalSettings(directory);
  const read = variablesFor(directory);
  const isLocal = (name: string): boolean => read(name) === local[name];
  const project = folderAndParents(directory).find(projectFileIn);
  const language = languageIn(directory);
  const secret = read("SELVAGE_SECRET");

  const cue = await check("cue", () => judgeCue(language === "cue"), "Install selvage again.");
  let manifest: Manifest | undefined;
  const load = async (): Promise<Verdict> => {
    if (language === undefined) {
      const remedy = 'Name the app\'s folder, or start one with "selvage init".';
      return warning(`There is no app in ${path.resolve(directory)}.`, remedy);
    }
    // Loading would build the evaluator.
    if (language === "cue" && cue.status !== "ok") return skipped("Needs the CUE evaluator.");
    const app = await loadAndCheck(directory, { thorough: true });
    manifest = app.manifest;
    return judgeApp(app);
  };
  const app = await check("app", load);
  const { checks, released } = await examineDatabase(
    { databaseUrl: read("DATABASE_URL"), secret, embedded: isLocal("DATABASE_URL") },
    manifest,
  );
  const runtime = { url: read("SELVAGE_URL"), embedded: isLocal("SELVAGE_URL") };
  const all = [
    await check("node", judgeNode),
    cue,
    await check("pulumi", () => judgePulumiCli(project)),
    await check("pulumi-sdk", () => judgePulumiSdk(project)),
    app,
    ...checks,
    await check("secret", () => judgeSecret(secret)),
    await check("runtime", () => judgeRuntime(runtime, manifest?.app.name, released)),
    await check("variables", judgeVariableNames),
    await check("settings", judgeVariableValues),
  ];
  return withoutSecrets(all, { ...local, ...process.env });
}

// One new field among many types through Pulumi, beside as many resources that do nothing.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { findPulumi, type PulumiCli } from "../../tools/pulumi/index.js";
import type { Part } from "../harness/part.js";
import { BENCH_FOLDER } from "../harness/peers.js";
import { alternate } from "../harness/rounds.js";
import { APP, typeCount, writeFiles } from "./apps.js";
import { addsColumn, createProject, type Place, settle, timed } from "./commands.js";

const CHECKOUT = path.dirname(BENCH_FOLDER);
const UP = ["up", "--yes", "--skip-preview"];

const APPLICATION = `import { Application } from "selvage/pulumi";
new Application("${APP}", { source: "." });
`;

/** A component, a resource for each type, and one that depends on them all, as an app has. */
const idleProgram = (
  size: number,
  version: number,
): string => `import * as pulumi from "@pulumi/pulumi";
const provider = {
  diff: async (_id, olds, news) => ({ changes: olds.version !== news.version }),
  create: async ({ version }) => ({ id: "idle", outs: { version } }),
  update: async (_id, _olds, { version }) => ({ outs: { version } }),
};
const parent = new pulumi.ComponentResource("bench:index:Idle", "${APP}");
const idle = (name, version, dependsOn) =>
  new pulumi.dynamic.Resource(provider, name, { version }, { parent, dependsOn });
const members = Array.from({ length: ${size} }, (_, n) => idle("item" + n, n === ${size - 1} ? ${version} : 0));
idle("release", ${version}, members);
`;

type Stack = (args: string[], expected: RegExp) => Promise<number>;

/** A stack with a folder for its backend, after its first `up`. */
async function createStack({ cwd, env }: Place, cli: PulumiCli, program: string): Promise<Stack> {
  writeFiles(cwd, {
    "Pulumi.yaml": `name: ${APP}\nruntime: { name: nodejs, options: { typescript: false } }\nmain: index.mjs\n`,
    "package.json": "{}",
    "index.mjs": program,
  });
  for (const name of ["node_modules", ".state"]) fs.mkdirSync(path.join(cwd, name));
  fs.symlinkSync(CHECKOUT, path.join(cwd, "node_modules/selvage"));
  fs.symlinkSync(
    path.join(CHECKOUT, "node_modules/@pulumi"),
    path.join(cwd, "node_modules/@pulumi"),
  );
  const settings = {
    ...env,
    ...cli.env,
    PULUMI_HOME: path.join(cwd, ".home"),
    PULUMI_BACKEND_URL: pathToFileURL(path.join(cwd, ".state")).href,
    PULUMI_CONFIG_PASSPHRASE: APP,
    PULUMI_DISABLE_AUTOMATIC_PLUGIN_ACQUISITION: "true",
  };
  const command = [cli.command, "--non-interactive", "--color=never"];
  const stack: Stack = (args, expected) =>
    timed({ cwd, env: settings }, [...command, ...args], expected);
  await stack(["stack", "init", APP], /Created stack/);
  // This one is not measured, and need not rewrite the whole state after each resource.
  const hurried = { ...settings, PULUMI_EXPERIMENTAL: "true", PULUMI_SKIP_CHECKPOINTS: "true" };
  await timed({ cwd, env: hurried }, [...command, ...UP], /\d+ created/);
  return stack;
}

export const pulumi: Part = {
  name: "pulumi",
  description: "pulumi preview and up of one new field among 500 types, beside idle resources",
  async run(bench) {
    const { postgres, folder } = bench;
    const [size, rounds] = [typeCount(bench, 500), bench.quick ? 1 : 3];
    const cli = await findPulumi();
    const project = await createProject(postgres, path.join(folder, "selvage"), "TypeScript", size);
    const idle = { cwd: path.join(folder, "idle"), env: process.env };
    const ours = await createStack(project, cli, APPLICATION);
    const theirs = await createStack(idle, cli, idleProgram(size, 0));
    await settle(project);

    let version = 0;
    const changeIdle = (): void =>
      writeFiles(idle.cwd, { "index.mjs": idleProgram(size, ++version) });
    // Beside the two that change there are the other types, the component and the stack.
    const counts = (verb: string): RegExp =>
      new RegExp(`~ 2 ${verb}\\s+(2 changes\\. )?${size + 1} unchanged`);
    const withSql = (field: string, verb: string): RegExp =>
      new RegExp(`${addsColumn(field).source}[^]*${counts(verb).source}`);
    const field = project.files.addField();
    changeIdle();
    const preview = await alternate(
      {
        selvage: () => ours(["preview"], withSql(field, "to update")),
        idle: () => theirs(["preview"], counts("to update")),
      },
      { rounds },
    );
    const up = await alternate(
      {
        async selvage() {
          const seconds = await ours(UP, withSql("added\\d+", "updated"));
          project.files.addField();
          return seconds;
        },
        async idle() {
          const seconds = await theirs(UP, counts("updated"));
          changeIdle();
          return seconds;
        },
      },
      { rounds, warmUp: false },
    );
    return Object.entries({ preview, up }).map(([command, figures]) => ({
      work: `pulumi ${command} of one new field among ${size} types`,
      unit: "s",
      ours: figures.selvage,
      beside: { name: "resources that do nothing", figures: figures.idle },
      target: { atMost: 1.3 },
    }));
  },
};

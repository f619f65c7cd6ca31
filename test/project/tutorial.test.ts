// Follows docs/tutorial.md with the packed package, as a reader would. It is here, rather than in
// test/docs, so that it runs after installed.test.ts and reuses that installation.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { after, before, describe, it } from "mocha";
import { pageAt, type Sample, samplesOf } from "../docs/pages.js";
import { type Exchange, exchangesOf, isShownBy, withDiff } from "../docs/transcript.js";
import { launchBrowser } from "../support/browser.js";
import { temporaryFolder } from "../support/folders.js";
import { stopPrograms } from "../tools/programs.js";
import { installedTarball, packedTarball } from "./package.js";
import { assertStopsCleanly, run, served, userEnvironment } from "./support.js";

const TARBALL = /\/path\/to\/\S+\.tgz/;
const ADDRESS = "127.0.0.1:4000";
const QUIET_NPM = {
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
  npm_config_fund: "false",
};

/** A reader's terminals. Only the tarball's path and the port differ from the page's. */
class Reader {
  folder = temporaryFolder();
  server?: ReturnType<typeof run>;
  /** Each command, with its output and the edit that was made last before it. */
  readonly history: { command: string; output: string; edit?: string }[] = [];
  private address?: string;
  private lastEdit?: string;

  async follow(sample: Sample) {
    if (sample.settings.file === undefined) {
      assert.match(sample.language, /^(sh|console)$/, "A block must be commands, or a `file=`.");
      for (const exchange of exchangesOf(sample)) await this.type(exchange);
      return;
    }
    const file = path.join(this.folder, sample.settings.file);
    const isDiff = sample.language === "diff";
    const text = isDiff ? withDiff(fs.readFileSync(file, "utf8"), sample) : `${sample.text}\n`;
    fs.writeFileSync(file, text);
    this.lastEdit = sample.text;
  }

  private async type({ command, shown }: Exchange) {
    const printed = command === "npm start" ? await this.start() : await this.run(command, shown);
    const output = printed.replaceAll(this.address ?? ADDRESS, ADDRESS);
    this.history.push({ command, output, edit: this.lastEdit });
    assert.ok(isShownBy(output, shown), `\`${command}\` printed:\n${output}`);
  }

  private async start() {
    this.server = this.shell("exec npm start -- --port 0");
    this.address = new URL((await served(this.server)).endpoint).host;
    return this.server.stdout;
  }

  private async run(command: string, shown: string) {
    if (TARBALL.test(command)) await this.warmUp();
    if (command.includes(ADDRESS)) assert.ok(this.address, "No server has been started.");
    const script = command
      .replace(TARBALL, (await packedTarball()).file)
      .replaceAll(ADDRESS, this.address ?? "");
    const place = path.join(temporaryFolder(), "cwd");
    const program = this.shell(`trap 'pwd -P > ${place}' EXIT\n${script}`);
    const { code } = await program.ended;
    const isShownFailing = /error:|has drifted|Nothing was imported/.test(shown);
    assert.equal(code !== 0, isShownFailing, `\`${command}\` gave ${code}:\n${program.stdout}`);
    this.folder = fs.readFileSync(place, "utf8").trim();
    return program.stdout;
  }

  /** Leaves `npm install` only Selvage itself to unpack. */
  private async warmUp() {
    const modules = path.join(await installedTarball(), "node_modules");
    await run(this.folder, "cp", ["-al", modules, "."]).succeeds();
    for (const name of ["selvage", ".bin/selvage", ".package-lock.json"]) {
      fs.rmSync(path.join(this.folder, "node_modules", name), { recursive: true });
    }
  }

  private shell(script: string) {
    const env = userEnvironment(QUIET_NPM);
    return run(this.folder, "bash", ["-c", `exec 2>&1\n${script}`], { env });
  }
}

describe("the tutorial", function () {
  this.timeout(600_000);
  let reader: Reader;

  before(() => void (reader = new Reader()));
  after(stopPrograms);

  for (const sample of samplesOf(pageAt("docs/tutorial.md"))) {
    it(`${sample.place}: ${sample.text.split("\n")[0]}`, () => reader.follow(sample));
  }

  it("makes the README's edit, and gets the README's preview", () => {
    const samples = samplesOf(pageAt("README.md"));
    const [edit, ...others] = samples.filter(({ settings }) => settings.file);
    assert.deepEqual(others, []);
    const [{ command, shown }] = exchangesOf(samples[samples.indexOf(edit) + 1]);
    const real = reader.history.find((one) => one.edit === edit.text && one.command === command);
    assert.ok(real, "The tutorial has no such step.");
    assert.ok(isShownBy(real.output, shown), real.output);
  });

  it("enters a record in the console, and sees the renamed field and its revision", async () => {
    const [, link] = await reader.server!.prints(/^Console: (\S+)$/m);
    const browser = await launchBrowser();
    try {
      const page = await browser.newPage();
      page.setDefaultTimeout(120_000);
      const choose = (name: string) => page.getByRole("link", { name, exact: true }).click();
      await page.goto(link);
      await choose("Customer");
      await page.getByRole("grid").getByText("Grace Hopper").waitFor();
      await choose("New record");
      const form = page.getByRole("dialog");
      await form.getByLabel("fullName", { exact: true }).fill("Mary Somerville");
      await form.getByRole("button", { name: "Create", exact: true }).click();
      await page.getByRole("grid").getByText("Mary Somerville").waitFor();
      await choose("Deploys");
      const revision = page.getByRole("region", { name: "Revision 2" });
      await revision.getByText(/RENAME COLUMN "name" TO "fullName"/).waitFor();
    } finally {
      await browser.close();
    }
  });

  it("ends with Ctrl-C", () => assertStopsCleanly(reader.server!, reader.folder));
});

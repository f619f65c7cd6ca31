import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import type { AddressInfo } from "node:net";
import path from "node:path";
import { afterEach, beforeEach, describe, it } from "mocha";
import { PULUMI_VERSION } from "../../tools/pulumi/release.js";
import { ROOT, temporaryFolder } from "../support/folders.js";
import { eventually, pathWith, runModule, stopPrograms } from "./programs.js";

const SHELL_TOOLS = ["mkdir", "chmod", "sleep", "dirname"];

const INSTALL_SCRIPT = `
while [ $# -gt 0 ]; do
  case "$1" in --install-root) root=$2 ;; --version) version=$2 ;; esac
  shift
done
mkdir -p "$root/bin"
printf '#!/bin/sh\\necho v%s\\n' "$version" > "$root/bin/pulumi"
chmod +x "$root/bin/pulumi"`;

/** Writes half of its output, and finishes once the file "go-on" is in HOME. */
const SLOW_GO = `
for arg; do case "$arg" in -o=*) out=\${arg#-o=} ;; esac; done
mkdir -p "$(dirname "$out")"; echo '#!/bin/sh' > "$out"; chmod +x "$out"
echo build >> "$HOME/builds"
while [ ! -e "$HOME/go-on" ]; do sleep 0.05; done
echo 'echo whole' >> "$out"`;

describe("finding Pulumi", () => {
  let home: string;
  let site: http.Server;
  let requests: string[];
  let answer: { status: number; body: string };

  beforeEach(async () => {
    requests = [];
    answer = { status: 200, body: INSTALL_SCRIPT };
    site = http.createServer((request, response) => {
      requests.push(request.url ?? "");
      response.writeHead(answer.status).end(answer.body);
    });
    await once(site.listen(0, "127.0.0.1"), "listening");
    const origin = `http://127.0.0.1:${(site.address() as AddressInfo).port}`;
    home = temporaryFolder({
      "loopback.cjs": `const real = fetch;
        globalThis.fetch = (url, init) => real("${origin}/" + url.replace("https://", ""), init);`,
    });
  });

  afterEach(async () => {
    await stopPrograms();
    site.close();
  });

  function find(scripts: Record<string, string>, env = {}) {
    return runModule(
      "tools/pulumi/index.js",
      `await subject.findPulumi({ onProgress: console.error }).then(
        (cli) => console.log(cli.command),
        (error) => { console.error(error.message); process.exitCode = 1; });`,
      {
        env: {
          HOME: home,
          PATH: pathWith(SHELL_TOOLS, scripts),
          NODE_OPTIONS: `--require ${JSON.stringify(path.join(home, "loopback.cjs"))}`,
          ...env,
        },
      },
    );
  }

  const builds = () => fs.readFileSync(path.join(home, "builds"), "utf8").trim().split("\n").length;
  const buildStarted = () => eventually("a build", () => fs.existsSync(path.join(home, "builds")));
  const letBuildsFinish = () => fs.writeFileSync(path.join(home, "go-on"), "");

  it("builds the release that it names", () => {
    const goMod = fs.readFileSync(path.join(ROOT, "tools/pulumi/go/go.mod"), "utf8");
    assert.ok(goMod.includes(`github.com/pulumi/pulumi/pkg/v3 v${PULUMI_VERSION} `));
  });

  it("downloads the official CLI once, and still prefers one on PATH", async () => {
    const command = (await find({}).succeeds()).trim();
    assert.ok(command.startsWith(home));
    assert.match(fs.readFileSync(command, "utf8"), new RegExp(`echo v${PULUMI_VERSION}`));
    assert.equal((await find({}).succeeds()).trim(), command);
    assert.deepEqual(requests, ["/get.pulumi.com/install.sh"]);
    assert.ok(!(await find({ pulumi: "" }).succeeds()).startsWith(home));
  });

  it("builds with Go when the download fails", async () => {
    answer = { status: 503, body: "" };
    letBuildsFinish();
    const run = find({ go: SLOW_GO });
    assert.match(await run.succeeds(), /built\/bin\/pulumi\n$/);
    assert.match(run.stderr, /could not be downloaded.*503[^]*Building Pulumi/);
  });

  it("says in one sentence what to install when it can neither download nor build", async () => {
    answer = { status: 200, body: "echo 'no room on the disk' >&2; exit 1" };
    const last = (await find({}).fails()).trim().split("\n").at(-1);
    assert.match(
      last ?? "",
      /^Pulumi is not on PATH.*no room on the disk.*install Pulumi .* or Go/,
    );
  });

  it("shows why Go failed, and never downloads with SELVAGE_PULUMI=build", async () => {
    const run = find({ go: "echo 'go: too old' >&2; exit 1" }, { SELVAGE_PULUMI: "build" });
    assert.match(await run.fails(), /Go could not build Pulumi.*\ngo: too old/);
    assert.deepEqual(requests, []);
  });

  for (const signal of ["SIGINT", "SIGKILL"] as const) {
    it(`never uses half of a build that ${signal} ended`, async () => {
      const first = find({ go: SLOW_GO }, { SELVAGE_PULUMI: "build" });
      await buildStarted();
      await first.signal(signal);
      letBuildsFinish();
      const command = await find({ go: SLOW_GO }, { SELVAGE_PULUMI: "build" }).succeeds();
      assert.match(fs.readFileSync(command.trim(), "utf8"), /whole/);
      assert.equal(builds(), 2);
    });
  }

  it("builds once for runs that start together", async () => {
    const runs = [1, 2, 3].map(() => find({ go: SLOW_GO }, { SELVAGE_PULUMI: "build" }));
    await Promise.all(runs.map((run) => run.prints(/Building Pulumi|Waiting for process/)));
    letBuildsFinish();
    assert.equal(new Set(await Promise.all(runs.map((run) => run.succeeds()))).size, 1);
    assert.equal(builds(), 1);
  });
});

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { afterEach, before, describe, it } from "mocha";
import { temporaryFolder } from "../support/folders.js";
import { eventually, stopPrograms } from "../tools/programs.js";
import {
  assertStarterWorks,
  assertStopsCleanly,
  edit,
  newProject,
  selvage,
  served,
} from "./support.js";

/** A resource whose creation never ends while the file "hang" is there. */
const HANGING_RESOURCE = `
import { dynamic } from "@pulumi/pulumi";
class Slow extends dynamic.Resource {}
new Slow({
  async create() {
    const fs = require("fs");
    if (fs.existsSync("hang")) await new Promise(() => fs.writeFileSync("hanging", ""));
    return { id: "done" };
  },
}, "slow", {});
`;

describe("selvage start", function () {
  this.timeout(240_000);
  let folder: string;

  const start = () => selvage(folder, ["start", "--port", "0"]);
  const inFolder = (name: string) => path.join(folder, name);

  before(async () => {
    folder = await newProject("cue", "it's 100% #1?");
  });

  afterEach(stopPrograms);

  it("deploys with Pulumi, takes a change from a second terminal, and stops cleanly", async () => {
    const server = start();
    const api = await served(server);
    await assertStarterWorks(api);
    edit(inFolder("app/types/customer.cue"), "email:", 'city: Type: "string"\n\t\temail:');
    assert.match(await selvage(folder, ["pulumi", "preview"]).succeeds(), /ALTER TABLE.*city/);
    await selvage(folder, ["pulumi", "up", "--yes", "--skip-preview"]).succeeds();
    assert.equal((await api.post("{ customers { edges { node { city } } } }")).errors, undefined);
    await assertStopsCleanly(server, folder);
    assert.equal((await server.ended).code, 0);
  });

  it("keeps its data through a deploy that Ctrl-C cuts short, and one that is killed", async () => {
    fs.appendFileSync(inFolder("deploy.mjs"), HANGING_RESOURCE);
    fs.writeFileSync(inFolder("hang"), "");
    for (const signal of ["SIGINT", "SIGKILL"]) {
      fs.rmSync(inFolder("hanging"), { force: true });
      const server = start();
      await eventually(
        () => `the deploy to hang:\n${server.output}`,
        () => fs.existsSync(inFolder("hanging")),
      );
      await (signal === "SIGINT" ? assertStopsCleanly(server, folder) : server.signal("SIGKILL"));
    }
    fs.rmSync(inFolder("hang"));
    const server = start();
    const api = await served(server);
    assert.match(server.stderr, /The last deploy was interrupted/);
    assert.match(server.stdout, /revision 2/);
    assert.equal((await api.paste()).data.customers.edges[0].node.name, "Ada");
    const state = await selvage(folder, ["pulumi", "stack", "export"]).succeeds();
    assert.equal(JSON.parse(state).deployment.pending_operations, undefined);
    assert.match(state, /::slow"/);
  });

  it("starts afresh once .selvage is deleted, and fails with the app's own error", async () => {
    await eventually("the last server to stop", () => {
      return !fs.existsSync(inFolder(".selvage/postgres/cluster/data/postmaster.pid"));
    });
    fs.rmSync(inFolder(".selvage"), { recursive: true });
    edit(inFolder("app/types/customer.cue"), "Required", "Requird");
    assert.match(await start().fails(), /customer\.cue:\d+[^]*nothing to serve/);
  });

  it("refuses a project whose configuration names another database", async () => {
    const other = temporaryFolder({
      "Pulumi.yaml": "name: a\nconfig:\n  selvage:databaseUrl: postgres://127.0.0.1:1/real\n",
    });
    assert.match(await selvage(other, ["start"]).fails(), /^.*only to its own database.*\n$/);
  });
});

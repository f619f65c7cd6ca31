import assert from "node:assert/strict";
import { after, before, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { appOf, TestApp, type } from "../runtime/support.js";
import { pipeline, Upstream } from "./support.js";

const ADD = 'createItem(input: { name: "kept" }) { id }';
const COLLIDE = 'createClash(input: { name: "lost" }) { id }';
const collide = { operation: `mutation { ${COLLIDE} }` };
const mutation = (name: string, steps) => pipeline(name, steps, { operation: "mutation" });

const ALWAYS_COLLIDES = `
  CREATE FUNCTION collide() RETURNS trigger LANGUAGE plpgsql AS
    $$ BEGIN RAISE serialization_failure; END $$;
  CREATE TRIGGER collide BEFORE INSERT ON shop."Clash" FOR EACH ROW EXECUTE FUNCTION collide()`;

const resolvers = [
  {
    ...pipeline("sly", {}),
    body: {
      kind: "function",
      script: {
        js: `async () => {
          await new tailordb.Client({ namespace: "shop" }).queryObject("INSERT INTO Item (name) VALUES ('sly')");
          return "";
        }`,
      },
    },
  },
  mutation("add", { add: { operation: `mutation { ${ADD} }`, postScript: "''" } }),
  mutation("afterReads", {
    read: { operation: "{ items { total } }" },
    ask: { service: { name: "remote", path: "/" } },
    collide,
  }),
  mutation("afterStep", { add: { operation: `mutation { ${ADD} }` }, collide }),
  mutation("beforeField", { both: { operation: `mutation { ${COLLIDE} ${ADD} }` } }),
  mutation("afterPipeline", { add: { operation: "mutation { add }" }, collide }),
  mutation("afterFunction", { add: { operation: "{ sly }" }, collide }),
  mutation("afterService", {
    post: { service: { name: "remote", method: "POST", path: "/" } },
    collide,
  }),
];

describe("a pipeline that collides with another request", () => {
  const app = new TestApp();
  const upstream = new Upstream();
  before(async () => {
    await upstream.start();
    const types = ["Item", "Clash"].map((name) => type(name, { name: "string" }));
    const services = [{ namespace: "shop", name: "remote", kind: "rest", baseUrl: upstream.url }];
    await app.start(appOf(types, {}, { resolvers, services }), { dev: true });
    await withConnection(app.database.url, (db) => db.query(ALWAYS_COLLIDES));
  });
  after(() => {
    upstream.stop();
    return app.stop();
  });

  it("invites a retry if it has only read", async () => {
    await app.client().fails("mutation { afterReads }", "CONFLICT", /step "collide"/);
    assert.equal(upstream.requests.length, 1);
  });

  for (const [name, effect] of [
    ["afterStep", "an earlier step has written"],
    ["beforeField", "another field of the step has written"],
    ["afterPipeline", "a pipeline that it called has written"],
    ["afterFunction", "a function that it queried has written"],
    ["afterService", "it has posted to a service"],
  ]) {
    it(`invites none if ${effect}`, () =>
      app.client().fails(`mutation { ${name} }`, "RESOLVER_FAILED", /collided/));
  }
});

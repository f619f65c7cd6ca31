import assert from "node:assert/strict";
import { after, before, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { setSecret } from "../../catalog/secrets.js";
import { selvageIn } from "../cli/support.js";
import { cue } from "../cue/support.js";
import { SECRET, TestApp } from "../runtime/support.js";
import { createDatabase } from "../support/database.js";
import { temporaryFolder } from "../support/folders.js";
import { Upstream } from "./support.js";

const workspace = (url: string) =>
  cue(`
let all = [{Id: tailordb.#Everyone, Permit: tailordb.#Permit.Allow}]
v2.#Workspace & {
	Apps: [application.#Spec & {
		Name: "shop"
		Subgraphs: [{Type: common.#TailorDB, Name: "shop"}, {Type: common.#Pipeline, Name: "shop"}]
	}]
	Services: [
		tailordb.#Spec & {Namespace: "shop", Types: [{
			Name: "Price"
			Fields: {currency: Type: "string", amount: Type: "float"}
			TypePermission: {Create: all, Read: all}
		}]},
		service.#Spec & {Services: [{
			Name: "rates", Type: "rest", BaseUrl: "${url}/v2", CacheSeconds: 600
			Auth: Bearer: {VaultName: "rates", SecretKey: "token"}
		}]},
		pipeline.#Spec & {Namespace: "shop", Resolvers: [{
			Name:          "addPrices"
			Authorization: pipeline.#AuthInsecure
			Inputs: [{Name: "currencies", Type: pipeline.String, Array: true, Required: true}]
			Response: {Type: pipeline.Float, Array: true}
			Pipelines: [{
				Name:    "rate"
				ForEach: "args.currencies"
				Service: {Name: "rates", Path: "/rate/{code}", PathParams: "{'code': each}"}
				PostScript: "{'currency': each, 'amount': args.rate * 3}"
			}, {
				Name:      "store"
				ForEach:   "args"
				PreScript: "{'input': each}"
				Operation: Query: "mutation ($input: PriceCreateInput) { createPrice(input: $input) { amount } }"
				PostHook: common.#Script & {Expr: "args.createPrice.amount"}
			}]
		}, {
			Name:          "relay"
			Authorization: pipeline.#AuthInsecure
			Response: {Type: pipeline.Float, Array: true}
			Pipelines: [{
				Name:      "add"
				PreScript: "{'all': ['GBP']}"
				Operation: Query: "mutation ($all: [String]!) { addPrices(currencies: $all) }"
				PostScript: "args.addPrices + [null]"
			}]
		}, {
			Name:          "rateByScript"
			Authorization: pipeline.#AuthInsecure
			OperationType: "query"
			Response: Type: pipeline.Float
			Function: Expr: "async () => (await tailor.services.call('rates', { path: 'rate/CHF' })).rate"
		}, {
			Name: "faulty"
			Response: Type: pipeline.String
			Pipelines: [
				{Name: "a", Operation: Query: "{ prices {"},
				{Name: "b", Operation: Query: "{ prizes { total } }"},
				{Name: "c", PostScript: "context.pipeline.nowhere"},
			]
		}]},
	]
}`);

describe("a CUE app with pipelines and a service", () => {
  const [app, upstream] = [new TestApp(), new Upstream()];
  let source, applied;
  before(async () => {
    source = workspace((await upstream.start()).url);
    upstream.respond = (response) => response.end('{"rate":0.1}');
    const { url } = (app.database = await createDatabase());
    const folder = temporaryFolder({ "workspace.cue": source });
    applied = await selvageIn(folder, ["apply", "--yes"], { DATABASE_URL: url });
    assert.equal(applied.code, 0, applied.stderr);
    const secret = { vault: "rates", key: "token", value: "open sesame" };
    await withConnection(url, (db) => setSecret(db, SECRET, secret));
    await app.start(undefined, { dev: true });
  });
  after(async () => {
    upstream.stop();
    await app.stop();
  });

  it("deploys with one warning for each mistake, at its line", () => {
    const lineOf = (text: string) =>
      source.split("\n").findIndex((line) => line.includes(text)) + 1;
    const warned = [...applied.stderr.matchAll(/workspace\.cue:(\d+):\d+: warning/g)];
    const lines = warned.map(([, line]) => Number(line)).sort();
    assert.deepEqual(lines, ["{ prices {", "prizes", "nowhere"].map(lineOf), applied.stderr);
  });

  it("stores what it computes from the service's replies", async () => {
    const added = await app
      .client()
      .value('mutation { addPrices(currencies: ["EUR", "JPY", "EUR"]) }');
    assert.deepEqual(added, [0.3, 0.3, 0.3]);
    assert.deepEqual(
      upstream.requests.map(({ url, headers }) => `${url} ${headers.authorization}`),
      ["/v2/rate/EUR Bearer open sesame", "/v2/rate/JPY Bearer open sesame"],
    );
  });

  it("takes and gives lists whose items may be null", async () => {
    assert.deepEqual(await app.client().value("mutation { relay }"), [0.3, null]);
  });

  it("lets a function call the service", async () => {
    assert.equal(await app.client().value("{ rateByScript }"), 0.1);
    assert.equal(upstream.last.url, "/v2/rate/CHF");
  });
});

import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { ALL_OPERATIONS, ALL_RECORDS, appOf, type } from "../runtime/support.js";

export const TEXT = { type: "string", vector: true };
export const UNLESS_SECRET = [
  {
    conditions: [{ left: { record: "shelf" }, operator: "!=", right: { value: "secret" } }],
    permit: "allow",
  },
];

export const notes = (fields: object = { body: TEXT, title: TEXT }, read: object = UNLESS_SECRET) =>
  appOf([type("Note", { ...fields, shelf: "string" })], {
    Note: { gql: ALL_OPERATIONS, record: { ...ALL_RECORDS, read } },
  });

/** As plain SQL, which the runtime is told nothing of. */
export const insert = (app, bodies: (string | null)[], shelf = "open") =>
  app.database.query(`INSERT INTO shop."Note" (body, shelf) SELECT unnest($1::text[]), $2`, [
    bodies,
    shelf,
  ]);

export async function search(app, text: string, rest = "") {
  const query = `query ($text: String) { notes(vector: { body: $text }, ${rest}) { collection { body } } }`;
  return (await app.client().value(query, { text })).collection.map(({ body }) => body);
}

export async function embedded(app) {
  const text = "SELECT count(vector)::integer FROM _selvage.embeddings";
  return (await app.database.query(text))[0].count;
}

/** An embeddings endpoint on loopback. It refuses a request if `vectorOf` has no vector for a text. */
export async function startEndpoint(vectorOf: (text: string) => number[] | undefined) {
  const endpoint = {
    texts: [],
    seen: new Set(),
    status: 200,
    refusal: 400,
    settings: undefined,
    close: undefined,
  };
  const server = createServer(async (request, response) => {
    const { model, input } = await json(request);
    endpoint.seen.add(`${request.url} ${request.headers.authorization} ${model}`);
    const data = input.map((text, index) => ({ index, embedding: vectorOf(text) })).reverse();
    response.statusCode = data.every(({ embedding }) => embedding)
      ? endpoint.status
      : endpoint.refusal;
    if (response.statusCode === 200) endpoint.texts.push(...input);
    response.end(JSON.stringify({ data }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}/v1`;
  endpoint.settings = { url, model: "small", apiKey: "test-key", pollMs: 50 };
  endpoint.close = () => server.close().closeAllConnections();
  return endpoint;
}

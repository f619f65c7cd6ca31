import assert from "node:assert/strict";

/** Trades a printed link for a session, as the page does, and checks the drift report with it. */
export async function assertSignsIn(link: string) {
  const api = new URL("/console/api", link).href;
  const traded = await fetch(`${api}/session`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ link: link.split("#sign-in=")[1] }),
  });
  assert.equal(traded.status, 200);
  const headers = { authorization: `Bearer ${(await traded.json()).session}` };
  assert.deepEqual((await (await fetch(`${api}/survey`, { headers })).json()).database, []);
}

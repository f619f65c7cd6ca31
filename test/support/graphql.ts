/** Sends one operation to a runtime, and returns its `{ data, errors }`. */
export async function request(url: string, query: string, token?: string) {
  const response = await fetch(`${url}/query`, {
    method: "POST",
    headers: { "content-type": "application/json", authorization: token ? `Bearer ${token}` : "" },
    body: JSON.stringify({ query }),
  });
  return response.json();
}

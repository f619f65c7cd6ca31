// The console's own API, which needs an operator's session.
import { send, successful } from "./errors.js";
import { stored } from "./stored.js";

export const session = stored("session");

export type Params = Record<string, string | number | boolean | null | undefined>;

export function apiPath(path: string, params: Params = {}): string {
  const given = Object.entries(params).flatMap(([name, value]) =>
    value === undefined || value === null ? [] : [[name, String(value)]],
  );
  return `/console/api${path}${given.length > 0 ? `?${new URLSearchParams(given).toString()}` : ""}`;
}

/** For bodies and answers that are not JSON. */
export async function operatorFetch(
  path: string,
  params: Params,
  init: RequestInit,
): Promise<Response> {
  const sent = session.get();
  const headers = new Headers(init.headers);
  headers.set("authorization", `Bearer ${sent ?? ""}`);
  const response = await send(apiPath(path, params), { ...init, headers });
  if (response.status === 401 && session.get() === sent) session.set(null);
  return successful(response);
}

function posting(body: unknown): RequestInit {
  const headers = { "content-type": "application/json" };
  return { method: "POST", headers, body: JSON.stringify(body) };
}

export async function get<Reply>(
  path: string,
  params: Params = {},
  signal?: AbortSignal,
): Promise<Reply> {
  return (await (await operatorFetch(path, params, { signal })).json()) as Reply;
}

export async function post<Reply>(path: string, body: unknown): Promise<Reply> {
  return (await (await operatorFetch(path, {}, posting(body))).json()) as Reply;
}

export async function signIn(link: string): Promise<void> {
  const response = await successful(await send(apiPath("/session"), posting({ link })));
  session.set(((await response.json()) as { session: string }).session);
}

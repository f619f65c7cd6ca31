import type { FetchReply, FetchRequest } from "../../sandbox/functions/host.js";

const REDIRECTS = new Set([301, 302, 303, 307, 308]);
/** Any other header might carry a credential, so it is not sent on to another origin. */
const HARMLESS = /^(?:accept|accept-language|content-type|range|user-agent)$/i;

export function redirectTarget({ status, headers }: FetchReply): string | undefined {
  return REDIRECTS.has(status) ? headers.find(([name]) => name === "location")?.[1] : undefined;
}

/** The request that a redirect leads to, by the rules of `fetch`. */
export function redirected(request: FetchRequest, status: number, to: URL): FetchRequest {
  const { method } = request;
  const sameOrigin = to.origin === new URL(request.url).origin;
  const headers = request.headers.filter(([name]) => sameOrigin || HARMLESS.test(name));
  const becomesGet = status === 303 ? method !== "HEAD" : status < 303 && method === "POST";
  if (!becomesGet) return { ...request, url: to.href, headers };
  const withoutBody = headers.filter(([name]) => !/^content-/i.test(name));
  return { url: to.href, method: "GET", headers: withoutBody, redirect: request.redirect };
}

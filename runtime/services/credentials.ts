import type { SecretReference, ServiceDefinition } from "../../model/manifest.js";
import type { Invocation } from "../logic/invocation.js";

export interface Credentials {
  /** Names are in lower case. */
  headers: [name: string, value: string][];
  search: [name: string, value: string][];
  /** Blanks them out of a text, in each spelling that a request or an echo of it may have. */
  redact(text: string): string;
}

function spellings(secret: string): string[] {
  const form = new URLSearchParams([["", secret]]).toString().slice(1);
  const json = JSON.stringify(secret).slice(1, -1);
  const component = encodeURIComponent(Buffer.from(secret).toString());
  return [secret, secret.trim(), form, component, json, json.replaceAll("/", "\\/")];
}

/** Reads the secrets anew for each call, so a changed one counts at once. */
export async function credentialsOf(
  { auth, headers: declared = [] }: Pick<ServiceDefinition, "auth" | "headers">,
  invocation: Invocation,
): Promise<Credentials> {
  const { secrets } = invocation.revision.services;
  const hidden: string[] = [];
  const read = async (reference: SecretReference): Promise<string> => {
    const value = await secrets.resolve(invocation, reference);
    hidden.push(...spellings(value));
    return value;
  };
  const headers: Credentials["headers"] = [];
  const search: Credentials["search"] = [];
  for (const { name, value } of declared) {
    if (typeof value !== "string") headers.push([name.toLowerCase(), await read(value)]);
  }
  if (auth?.kind === "bearer") headers.push(["authorization", `Bearer ${await read(auth.token)}`]);
  if (auth?.kind === "header") headers.push([auth.name.toLowerCase(), await read(auth.value)]);
  if (auth?.kind === "query") search.push([auth.name, await read(auth.value)]);
  if (auth?.kind === "basic") {
    const pair = Buffer.from(`${auth.username}:${await read(auth.password)}`).toString("base64");
    hidden.push(...spellings(pair));
    headers.push(["authorization", `Basic ${pair}`]);
  }
  const longestFirst = hidden.filter(Boolean).sort((a, b) => b.length - a.length);
  const redact = (text: string): string =>
    secrets.redact(longestFirst.reduce((rest, item) => rest.replaceAll(item, "[secret]"), text));
  return { headers, search, redact };
}

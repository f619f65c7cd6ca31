import type { SecretReference, ServiceDefinition } from "../../model/manifest.js";
import type { Invocation } from "../logic/invocation.js";

export interface Credentials {
  /** Names are in lower case. */
  headers: [name: string, value: string][];
  search: [name: string, value: string][];
}

/** Reads the secrets anew for each call, so a changed one counts at once. */
export async function credentialsOf(
  { auth, headers: declared = [] }: Pick<ServiceDefinition, "auth" | "headers">,
  invocation: Invocation,
): Promise<Credentials> {
  const { secrets } = invocation.revision.services;
  const read = (reference: SecretReference): Promise<string> =>
    secrets.resolve(invocation, reference);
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
    secrets.conceal(pair);
    headers.push(["authorization", `Basic ${pair}`]);
  }
  return { headers, search };
}

// The app's own API, used as any client would use it, with a machine user's token.
import { isSafeNumber, LosslessNumber, parse, stringify } from "lossless-json";
import { useMemo } from "react";
import type { MachineToken } from "../../runtime/console/contract/app.js";
import { useApp } from "./app.js";
import { type Fault, RequestError, send, successful } from "./errors.js";
import { post } from "./operator.js";
import { stored, useStored } from "./stored.js";

/** A machine user's name, or empty for an anonymous caller. */
export const chosenUser = stored("user");

export interface Answer<Data> {
  data?: Data | null;
  errors?: Fault[];
}

const tokens = new Map<string, { token: string; renewAt: number }>();

async function tokenOf(user: string): Promise<string> {
  const known = tokens.get(user);
  if (known && Date.now() < known.renewAt) return known.token;
  const { token, lastsSeconds } = await post<MachineToken>("/token", { user });
  tokens.set(user, { token, renewAt: Date.now() + lastsSeconds * 500 });
  return token;
}

/** A number with more digits than JavaScript keeps becomes a `LosslessNumber`. */
function parseExact(text: string): unknown {
  return parse(text, null, (digits) =>
    isSafeNumber(digits) ? Number(digits) : new LosslessNumber(digits),
  );
}

export class Client {
  /** Starts the key of every cached answer, since each depends on the caller and the revision. */
  readonly key: readonly unknown[];

  constructor(
    readonly user: string | null,
    revision: number,
  ) {
    this.key = ["client", user, revision];
  }

  /** A query's `placeholderData`: its last answer stays meanwhile, unless another user had it. */
  readonly lastAnswer = <Data>(
    data: Data | undefined,
    query: { queryKey: readonly unknown[] } | undefined,
  ): Data | undefined => (query?.queryKey[1] === this.user ? data : undefined);

  /** The headers that say who asks, for a request that `fetch` cannot make. */
  async credentials(): Promise<Record<string, string>> {
    return this.user === null ? {} : { authorization: `Bearer ${await tokenOf(this.user)}` };
  }

  /** A request to this runtime with the user's token, whatever its status. */
  async fetch(path: string, init: RequestInit = {}): Promise<Response> {
    const { user } = this;
    const headers = new Headers(init.headers);
    // What was just saved must be there when the table is read again.
    headers.set("selvage-read", "primary");
    if (user === null) return send(path, { ...init, headers });
    const signed = async (): Promise<Response> => {
      headers.set("authorization", `Bearer ${await tokenOf(user)}`);
      return send(path, { ...init, headers });
    };
    const response = await signed();
    if (response.status !== 401) return response;
    // The user's secret may have been rotated.
    tokens.delete(user);
    return signed();
  }

  /** The whole response, which may hold both data and errors. */
  async answer<Data>(
    query: string,
    variables?: object,
    signal?: AbortSignal,
  ): Promise<Answer<Data>> {
    const headers = { "content-type": "application/json" };
    const body = stringify({ query, variables });
    const response = await this.fetch("/query", { method: "POST", headers, body, signal });
    return parseExact(await (await successful(response)).text()) as Answer<Data>;
  }

  /** Throws a `RequestError` if the response has any error. */
  async request<Data>(query: string, variables?: object, signal?: AbortSignal): Promise<Data> {
    const { data, errors } = await this.answer<Data>(query, variables, signal);
    if (errors || !data) throw new RequestError(errors ?? []);
    return data;
  }
}

/** Acts as the user that is chosen in the sidebar. */
export function useClient(): Client {
  const { machineUsers, defaultUser, revision } = useApp();
  const chosen = useStored(chosenUser);
  const known = machineUsers.find(({ name }) => name === chosen)?.name;
  const user = chosen === "" ? null : (known ?? defaultUser);
  return useMemo(() => new Client(user, revision), [user, revision]);
}

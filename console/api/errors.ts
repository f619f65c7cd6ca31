export interface Fault {
  message: string;
  path?: (string | number)[];
  extensions?: { code?: string } & Record<string, unknown>;
}

/** A refusal by the runtime, or no answer from it. */
export class RequestError extends Error {
  constructor(readonly faults: Fault[]) {
    super([...new Set(faults.map(({ message }) => message))].join(" "));
  }

  get code(): string | undefined {
    return this.faults[0]?.extensions?.code;
  }

  /** Whether asking again could give another answer. */
  get mayPass(): boolean {
    return ["UNREACHABLE", "OVERLOADED", "DATABASE_UNAVAILABLE"].includes(this.code ?? "");
  }
}

export function unreachable(message: string): RequestError {
  return new RequestError([{ message, extensions: { code: "UNREACHABLE" } }]);
}

/** Sends no cookie. Rejects only when there is no answer. */
export async function send(path: string, init: RequestInit = {}): Promise<Response> {
  try {
    return await fetch(path, { ...init, credentials: "omit" });
  } catch (error) {
    if (init.signal?.aborted) throw error;
    throw unreachable("The runtime cannot be reached.");
  }
}

/** The response itself, unless its status is a failure's. */
export async function successful(response: Response): Promise<Response> {
  if (response.ok) return response;
  const body = (await response.json().catch(() => null)) as { errors?: Fault[] } | null;
  if (body?.errors) throw new RequestError(body.errors);
  throw unreachable(`The server answered with status ${response.status}.`);
}

import type { Caller } from "../auth/caller.js";
import { ApiError } from "../errors.js";
import type { Revision } from "../revisions/revision.js";
import type { Execution } from "./executions.js";

/** How many calls or events may cause one another in a row. */
const MAX_DEPTH = 10;

/** One piece of work on one caller's behalf: a request, a resolver, an executor or a workflow job. */
export interface Invocation {
  revision: Revision;
  /** Whose rights it has. */
  caller: Caller;
  /** How many calls or events led to it; 0 for a client's request. */
  depth: number;
  /** What a file's `url` starts with. */
  origin: string;
  /** Of the HTTP request that waits for it, if one does. */
  requestId?: string;
  signal?: AbortSignal;
  /** Where its scripts' output goes; the server's log when absent. */
  execution?: Execution;
  /** Is told of whatever may have changed something that a second call would change again. */
  onEffect?: () => void;
}

/** For what `invocation` causes. Throws when the chain has grown too long. */
export function deeper(invocation: Invocation, subject: string): Invocation {
  if (invocation.depth < MAX_DEPTH) return { ...invocation, depth: invocation.depth + 1 };
  throw new ApiError(
    "LIMIT_EXCEEDED",
    `${subject} was not run: more than ${MAX_DEPTH} calls or events have caused one another.`,
  );
}

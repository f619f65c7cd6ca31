// What one run of a function may ask of the service, with its caller's rights.
import type { FunctionHost, FunctionRun, WorkflowHost } from "../../sandbox/functions/host.js";
import { badInput } from "../errors.js";
import { callService } from "../services/index.js";
import { workflowHost } from "../workflows/index.js";
import type { RunState } from "./run-state.js";
import { ScriptFiles } from "./script-files.js";
import { SqlClient } from "./sql-client.js";
import { Transactions } from "./transactions.js";

export interface HostOptions {
  /** Runs wait for threads and connections within their lane, so jobs cannot hold up requests. */
  lane: FunctionRun["lane"];
  /** Is the same for runs that wait for one another, lest each hold a connection that the other needs. */
  holder?: object;
  /** Replaces members of the default. */
  workflow?: Partial<WorkflowHost>;
  /** Is told of each call that fails, before the script is. */
  onHostError?: (error: unknown) => void;
}

type Call = (...args: never[]) => Promise<unknown>;

function around<Calls extends Record<keyof Calls, Call>>(
  calls: Calls,
  wrap: (call: () => Promise<unknown>) => Promise<unknown>,
): Calls {
  const wrapped = Object.entries<Call>(calls).map(([name, call]) => [
    name,
    (...args: never[]) => wrap(() => call(...args)),
  ]);
  return Object.fromEntries(wrapped) as Calls;
}

/** `close` rolls back and lets go of whatever is left. It is for when the run's state has ended. */
export function openHost(
  state: RunState,
  { lane, holder = state, workflow, onHostError }: HostOptions,
): { host: FunctionHost; close: () => Promise<void> } {
  const { services } = state.invocation.revision;
  const transactions = new Transactions(services.database.functions, {
    lane,
    holder,
    signal: state.signal,
  });
  const files = new ScriptFiles(state, transactions);
  const clients = new Map<number, SqlClient>();

  const reporting = async (call: () => Promise<unknown>): Promise<unknown> => {
    try {
      return await call();
    } catch (error) {
      if (!state.signal.aborted) onHostError?.(error);
      throw error;
    }
  };
  const effective = (call: () => Promise<unknown>): Promise<unknown> =>
    reporting(() => {
      state.noteEffect();
      return call();
    });
  const endClient = async (client: SqlClient | undefined): Promise<void> => {
    if (!(await client?.end())) return;
    const message = "A transaction was left open, so its writes were rolled back.";
    state.invocation.execution?.log({ level: "warn", message });
  };

  const own = around<Omit<FunctionHost, "workflow" | "fetch" | "callService">>(
    {
      query(id, namespace, sql, values) {
        if (typeof sql !== "string" || !Array.isArray(values)) {
          throw badInput("queryObject takes the text of a statement and a list of values.");
        }
        const client = clients.get(id) ?? new SqlClient(state, transactions);
        clients.set(id, client);
        return client.query(namespace, sql, values);
      },
      endClient: (id) => endClient(clients.get(id)),
      uploadFile: (file, data, contentType) => files.upload(file, data, contentType),
      fileMetadata: (file) => files.metadata(file),
      openFile: (file) => files.open(file),
      readFile: (handle) => files.read(handle),
      closeFile(handle) {
        files.close(handle);
        return Promise.resolve();
      },
      deleteFile: (file) => files.delete(file),
      getSecrets: (vault, keys) => services.secrets.get(state.invocation, vault, keys),
    },
    reporting,
  );
  const outward = around<Pick<FunctionHost, "fetch" | "callService">>(
    {
      fetch: (request, signal) =>
        services.outbound.send(request, AbortSignal.any([signal, state.signal])),
      callService: (name, request) => callService(state.invocation, name, request),
    },
    effective,
  );
  const workflows = around({ ...workflowHost(state.invocation), ...workflow }, effective);

  return {
    host: { ...own, ...outward, workflow: workflows },
    async close() {
      files.closeAll();
      await Promise.all([...clients.values()].map(endClient));
    },
  };
}

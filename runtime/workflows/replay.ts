// One turn of a run on one replica: from the top of its main job until it ends or waits.
import { isDeepStrictEqual } from "node:util";
import { didYouMean, messageOf, SelvageError } from "../../model/errors.js";
import type { Bundles, WorkflowDefinition } from "../../model/manifest.js";
import { ScriptError } from "../../sandbox/index.js";
import { type Caller, isLoggedIn } from "../auth/caller.js";
import { ApiError } from "../errors.js";
import { runFunction } from "../functions/index.js";
import type { Invocation } from "../logic/invocation.js";
import type { Revision } from "../revisions/revision.js";
import { workflowHost } from "./host.js";
import { isOutage, type Journal, Released } from "./journal.js";
import { fromJson, inputJson, toJson } from "./json.js";
import type { ClaimedRun } from "./slots.js";
import { type Call, isWithin, type Outcome, type Path, type Step } from "./steps.js";
import type { Failure } from "./store.js";
import { checkWaitKey } from "./waits.js";

const JOB_TIMEOUT_MS = 24 * 60 * 60 * 1000;
/** Each level keeps a script alive. */
const MAX_NESTING = 10;

export interface WorkflowCode {
  definition: WorkflowDefinition;
  bundles: Bundles;
}

/** Fails the run past any `catch`, and is not worth a retry. */
export class Unrunnable extends SelvageError {}

/** The sandbox reports the code of an uncaught error, which thus tells whose failure it was. */
function codeOfCall(position: number): string {
  return `CALL_${position + 1}_FAILED`;
}

/** The message as the step's script threw it, without the error's name. */
function thrownMessage({ code, message }: Failure): string {
  return code === "SCRIPT_FAILED" ? message.replace(/^\w+: /, "") : message;
}

function describeCall({ kind, name }: Call): string {
  return `${kind === "job" ? "the job" : "the wait point"} ${JSON.stringify(name)}`;
}

export class Replay {
  private readonly stop = new AbortController();
  private readonly signal: AbortSignal;
  private readonly steps: Map<string, Step>;

  constructor(
    private readonly revision: Revision,
    private readonly run: ClaimedRun,
    private readonly code: WorkflowCode,
    private readonly journal: Journal,
    steps: Step[],
    signal: AbortSignal,
  ) {
    this.steps = new Map(steps.map((step) => [step.path.join(), step]));
    this.signal = AbortSignal.any([signal, this.stop.signal]);
  }

  /** Gives the main job's outcome, not yet stored. Throws whatever ended the turn before that. */
  play(): Promise<Outcome> {
    const name = this.code.definition.mainJob;
    return this.runJob({ path: [], kind: "job", name, input: this.run.input });
  }

  /** A machine user's rights are those of the present revision, and end when it is removed. */
  private callerIn(revision: Revision): Caller {
    const { caller } = this.run;
    if (caller.type !== "machine_user") return caller;
    const account = revision.machineUsers.accounts.find((known) => known.caller.id === caller.id);
    if (account) return account.caller;
    throw new Unrunnable("NOT_FOUND", "The machine user that the run acts as has been removed.");
  }

  private async runJob(call: Call): Promise<Outcome> {
    const { run, signal } = this;
    const { definition, bundles } = this.code;
    const { services } = this.revision;
    const script = definition.jobs.find(({ name }) => name === call.name)?.script;
    if (!script || "cel" in script) {
      const names = definition.jobs.map(({ name }) => name);
      const message = `The workflow "${run.workflow}" has no job ${JSON.stringify(call.name)} that can be run.${didYouMean(call.name, names)}`;
      throw new Unrunnable("NOT_FOUND", message);
    }
    const revision = services.current() ?? this.revision;
    const caller = this.callerIn(revision);
    const stepId = await this.journal.begin(call);
    const args = {
      input: fromJson(call.input),
      env: revision.manifest.app.env ?? {},
      invoker: isLoggedIn(caller) ? caller : null,
      executionId: run.id,
      stepId,
    };
    const calls: Outcome[] = [];
    let underWay: Promise<Outcome> | undefined;
    const callOut = async (called: Omit<Call, "path">): Promise<unknown> => {
      underWay = this.step({ ...called, path: [...call.path, calls.length] }, call);
      const outcome = await underWay;
      underWay = undefined;
      calls.push(outcome);
      if (outcome.status === "SUCCESS") return fromJson(outcome.output);
      throw new SelvageError(codeOfCall(calls.length - 1), thrownMessage(outcome.error));
    };
    let thrown: unknown;
    const work = (invocation: Invocation): Promise<unknown> =>
      runFunction(invocation, {
        script,
        bundles,
        args,
        globals: { args },
        timeoutMs: JOB_TIMEOUT_MS,
        lane: "job",
        holder: this,
        // Were the script to catch it, the outage would become part of the run's history.
        onHostError: (error) => {
          if (isOutage(error)) this.stop.abort(error);
        },
        workflow: {
          ...workflowHost(invocation, stepId),
          triggerJobFunction: async (name, input) => {
            if (call.path.length < MAX_NESTING) {
              return callOut({ kind: "job", name: name, input: inputJson(input) });
            }
            const message = `Jobs may call one another at most ${MAX_NESTING} deep.`;
            throw new ApiError("LIMIT_EXCEEDED", message);
          },
          wait: async (key, payload) =>
            callOut({ kind: "wait", name: checkWaitKey(key), input: toJson(payload) }),
        },
      }).catch((error: unknown) => {
        thrown = error;
        // Coming to a wait point is no failure of the job's.
        if (signal.reason instanceof Released) return undefined;
        throw error;
      });
    const invocation = { revision, caller, depth: run.depth, origin: run.origin, signal };
    const about = {
      kind: "workflow",
      name: `${run.workflow}/${call.name}`,
      subject: run.id,
    } as const;
    const result = await services.executions.record(invocation, about, work).catch(() => undefined);
    if (underWay) {
      // Its time ran out, unless the turn is over anyway. A result that is being stored still is.
      this.stop.abort(new Unrunnable("SCRIPT_TIMEOUT", messageOf(thrown)));
      await underWay;
    }
    if (thrown === undefined) return { status: "SUCCESS", output: toJson(result) };
    signal.throwIfAborted();
    if (thrown instanceof SelvageError && !isOutage(thrown))
      return this.failureOf(thrown, call, calls);
    throw thrown as Error;
  }

  private failureOf(thrown: SelvageError, { name }: Call, calls: Outcome[]): Outcome {
    const { hostCode, place } =
      thrown instanceof ScriptError ? thrown : ({} as Partial<ScriptError>);
    const passedOn = calls.findIndex((_call, position) => hostCode === codeOfCall(position));
    const source = calls[passedOn];
    if (source?.status === "FAILED") return { ...source, cause: passedOn };
    // Nothing durable followed a last call that failed, so that too can be tried again.
    const cause = calls.at(-1)?.status === "FAILED" ? calls.length - 1 : null;
    const message = this.revision.services.secrets.redact(thrown.message);
    const error = { code: thrown.code, message, job: name, place };
    return { status: "FAILED", error, cause };
  }

  /** Whatever goes wrong here ends the turn, unseen by the script that made the call. */
  private async step(call: Call, caller: Call): Promise<Outcome> {
    try {
      const stored = await this.recall(call, caller);
      if (stored?.status === "SUCCESS" || stored?.status === "FAILED") return stored;
      this.signal.throwIfAborted();
      if (call.kind === "wait") {
        await this.journal.suspend(call);
        throw new Released();
      }
      const outcome = await this.runJob(call);
      await this.journal.finish(call.path, outcome);
      return outcome;
    } catch (error) {
      this.stop.abort(error);
      throw error;
    }
  }

  private async recall(call: Call, caller: Call): Promise<Step | undefined> {
    const stored = this.steps.get(call.path.join());
    if (!stored) return undefined;
    const sameCallee = stored.kind === call.kind && stored.name === call.name;
    if (sameCallee && isDeepStrictEqual(fromJson(stored.input), fromJson(call.input)))
      return stored;
    if (stored.provisional) {
      await this.forget(call.path);
      return undefined;
    }
    const difference = sameCallee
      ? `${describeCall(call)} with another argument than before`
      : `${describeCall(call)}, and it was ${describeCall(stored)} before`;
    throw new Unrunnable(
      "WORKFLOW_DIVERGED",
      `On being replayed, call ${Number(call.path.at(-1)) + 1} of the job "${caller.name}" was ${difference}. ` +
        `A job must make the same calls each time: get times, random values and data from a job of their own.`,
    );
  }

  private async forget(path: Path): Promise<void> {
    await this.journal.discard(path);
    for (const [key, step] of this.steps) {
      if (key === path.join() || isWithin(step.path, path)) this.steps.delete(key);
    }
  }
}

// A write keeps its connection while it waits for a script thread. So writes that run JavaScript
// take turns before they have one, and a runaway script cannot hold the whole pool. Upserts of one
// type, which would wait for each other in the database, queue here for the same reason.
import type { Field, Hooks, Script, TypeDefinition } from "../../model/manifest.js";
import type { Caller } from "../auth/caller.js";
import { ApiError } from "../errors.js";
import type { RuntimeLimits } from "../settings.js";

export interface IntendedWrite {
  type: TypeDefinition;
  action: keyof Hooks | "upsert";
}

/** Each group that a write belongs to, with the most connections that the group may hold. */
type Groups = (readonly [key: string, cap: number])[];

/** Long enough for an importer that sends all its batches at once. */
const UPSERT_WAIT_MS = 300_000;

interface Turn {
  groups: Groups;
  waitMs: number;
  /** What a write that gives up is told it was behind. */
  ahead: string;
}

interface Waiter {
  groups: Groups;
  admit(): void;
}

function scriptsOf(fields: Field[], action: keyof Hooks, nested = false): (Script | undefined)[] {
  return fields.flatMap(({ hooks, required, validate = [], fields: members = [] }) => [
    hooks?.[action],
    nested && required ? hooks?.create : undefined,
    ...validate.map(({ script }) => script),
    ...scriptsOf(members, action, true),
  ]);
}

function holdsConnectionForThread({ type, action }: IntendedWrite): boolean {
  // Before its scripts have run, a create needs a connection only to draw a serial.
  if (action === "create" && !type.fields.some(({ serial }) => serial)) return false;
  const actions = action === "upsert" ? (["create", "update"] as const) : [action];
  return actions
    .flatMap((one) => scriptsOf(type.fields, one))
    .some((script) => script && !("cel" in script));
}

export class Admission {
  private readonly held = new Map<string, number>();
  private readonly waiting = new Set<Waiter>();

  constructor(
    private readonly limits: Pick<RuntimeLimits, "writeConnections" | "scriptedWriteWaitMs">,
  ) {}

  run<Result>(caller: Caller, write: IntendedWrite, work: () => Promise<Result>): Promise<Result> {
    const scripted = (): Promise<Result> => this.runScripted(caller, write, work);
    if (write.action !== "upsert") return scripted();
    const { namespace, name } = write.type;
    const groups: Groups = [[`upsert ${namespace}/${name}`, 1]];
    return this.inTurn({ groups, waitMs: UPSERT_WAIT_MS, ahead: "upserts" }, name, scripted);
  }

  private runScripted<Result>(
    caller: Caller,
    write: IntendedWrite,
    work: () => Promise<Result>,
  ): Promise<Result> {
    if (!holdsConnectionForThread(write)) return work();
    const { namespace, name } = write.type;
    const share = (part: number): number =>
      Math.max(1, Math.floor(this.limits.writeConnections * part));
    const groups: Groups = [
      ["", share(0.8)],
      [`${namespace}/${name}`, share(0.6)],
      [`${namespace}/${name} ${caller.id}`, share(0.4)],
    ];
    const waitMs = this.limits.scriptedWriteWaitMs;
    return this.inTurn({ groups, waitMs, ahead: "writes that run scripts" }, name, work);
  }

  private async inTurn<Result>(
    turn: Turn,
    typeName: string,
    work: () => Promise<Result>,
  ): Promise<Result> {
    const { groups } = turn;
    if (!this.take(groups)) await this.wait(turn, typeName);
    try {
      return await work();
    } finally {
      this.count(groups, -1);
      for (const waiter of this.waiting) if (this.take(waiter.groups)) waiter.admit();
    }
  }

  private take(groups: Groups): boolean {
    const free = groups.every(([key, cap]) => (this.held.get(key) ?? 0) < cap);
    if (free) this.count(groups, 1);
    return free;
  }

  private count(groups: Groups, change: number): void {
    for (const [key] of groups) {
      const total = (this.held.get(key) ?? 0) + change;
      if (total === 0) this.held.delete(key);
      else this.held.set(key, total);
    }
  }

  private wait({ groups, waitMs, ahead }: Turn, typeName: string): Promise<void> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.waiting.delete(waiter);
        const message = `Too many ${ahead} are ahead of this one to ${typeName}. Nothing was written: try again.`;
        reject(new ApiError("LIMIT_EXCEEDED", message));
      }, waitMs);
      const waiter: Waiter = {
        groups,
        admit: () => {
          clearTimeout(timer);
          this.waiting.delete(waiter);
          resolve();
        },
      };
      this.waiting.add(waiter);
    });
  }
}

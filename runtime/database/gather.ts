// Collects the statements that arrive in one turn of the event loop and differ only in their values.
import type { Row } from "./connection-pool.js";
import type { Statement } from "./statement.js";

interface Waiting<Kind extends Statement = Statement> {
  statement: Kind;
  resolve(rows: Row[] | Promise<Row[]>): void;
  reject(error: unknown): void;
}

export type Group<Kind extends Statement = Statement> = [Waiting<Kind>, ...Waiting<Kind>[]];

/** Gives a function that runs a statement on a target. `send` must settle all of its group. */
export function gatherer<Target extends object, Kind extends Statement = Statement>(
  most: number,
  send: (target: Target, group: Group<Kind>) => Promise<void>,
): (target: Target, statement: Kind) => Promise<Row[]> {
  const gathering = new Map<Target, Map<string, Waiting<Kind>[]>>();
  const flush = (): void => {
    const gathered = [...gathering];
    gathering.clear();
    for (const [target, byText] of gathered) {
      for (const alike of byText.values()) {
        while (alike.length > 0) void send(target, alike.splice(0, most) as Group<Kind>);
      }
    }
  };
  return (target, statement) => {
    if (gathering.size === 0) setImmediate(flush);
    const byText = gathering.get(target) ?? new Map<string, Waiting<Kind>[]>();
    const alike = byText.get(statement.text) ?? [];
    if (alike.length === 0) gathering.set(target, byText.set(statement.text, alike));
    return new Promise((resolve, reject) => alike.push({ statement, resolve, reject }));
  };
}

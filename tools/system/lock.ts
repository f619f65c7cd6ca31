import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { processStart } from "./processes.js";

// A lock is a folder. Whoever wants it adds a file named for its process, and holds the lock if no
// other living process has one there. So a holder that was killed blocks nobody.

export type LockAttempt = { release: () => void } | { holder: number };

let claims = 0;

function livingClaims(folder: string): { name: string; pid: number }[] {
  const names = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
  return names.flatMap((name) => {
    const [pid, start] = name.split("-");
    if (start !== undefined && processStart(Number(pid)) === start) {
      return [{ name, pid: Number(pid) }];
    }
    fs.rmSync(path.join(folder, name), { force: true });
    return [];
  });
}

function claim(folder: string): LockAttempt {
  fs.mkdirSync(folder, { recursive: true });
  const name = [process.pid, processStart(process.pid), claims++].join("-");
  const release = (): void => {
    fs.rmSync(path.join(folder, name), { force: true });
  };
  fs.writeFileSync(path.join(folder, name), "");
  const other = livingClaims(folder).find((found) => found.name !== name);
  if (other === undefined) return { release };
  release();
  return { holder: other.pid };
}

/** Takes the lock, or says which process holds it. */
export async function tryLock(folder: string): Promise<LockAttempt> {
  // Two that ask at the same moment both step back, so each asks again after a pause of its own.
  for (let retries = 3; ; retries--) {
    const attempt = claim(folder);
    if ("release" in attempt || retries === 0) return attempt;
    await sleep(Math.random() * 60);
  }
}

/** Waits for the lock, then does the work. `onWait` is called once, if there is a wait. */
export async function withLock<Result>(
  folder: string,
  { signal, onWait }: { signal?: AbortSignal; onWait?: (holder: number) => void },
  work: () => Promise<Result>,
): Promise<Result> {
  let attempt = await tryLock(folder);
  if ("holder" in attempt) onWait?.(attempt.holder);
  while ("holder" in attempt) {
    await sleep(500, undefined, { signal });
    attempt = await tryLock(folder);
  }
  try {
    return await work();
  } finally {
    attempt.release();
  }
}

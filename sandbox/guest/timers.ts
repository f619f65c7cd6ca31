import type { Bridge } from "./bridge.js";

export function installTimers({ open, guard, define }: Bridge): void {
  const MAX_DELAY = 2 ** 31 - 1;
  const cancels = new Map<unknown, () => void>();
  const timeOrigin = { now: Date.now };
  let lastTimer = 0;
  let firstReading: number | undefined;

  function callable(callback: unknown): (...args: unknown[]) => unknown {
    if (typeof callback !== "function") throw new TypeError("The callback must be a function.");
    return callback as (...args: unknown[]) => unknown;
  }

  const starter =
    (repeats: boolean) =>
    (callback: unknown, delay?: unknown, ...args: unknown[]): number => {
      const run = callable(callback);
      const timer = ++lastTimer;
      const wait = (): void => {
        const { promise, cancel } = open(
          "timer",
          "",
          Math.min(Math.max(Number(delay) || 0, 0), MAX_DELAY),
        );
        cancels.set(timer, cancel);
        void promise.then(() => {
          guard(() => {
            if (repeats) wait();
            else cancels.delete(timer);
            return run(...args);
          });
        });
      };
      wait();
      return timer;
    };

  function clear(timer: unknown): void {
    cancels.get(timer)?.();
    cancels.delete(timer);
  }

  define({
    setTimeout: starter(false),
    setInterval: starter(true),
    clearTimeout: clear,
    clearInterval: clear,
    queueMicrotask(callback: unknown) {
      const run = callable(callback);
      void Promise.resolve().then(() => guard(run));
    },
    performance: {
      now() {
        const reading = timeOrigin.now();
        return reading - (firstReading ??= reading);
      },
    },
  });
}

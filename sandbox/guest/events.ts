import type { Bridge } from "./bridge.js";

export function installEvents({ guard, define }: Bridge): void {
  class DOMException extends Error {
    constructor(message = "", name = "Error") {
      super(message);
      this.name = name;
    }
  }

  class Event {
    target: unknown = null;

    constructor(readonly type: string) {}
  }

  type Listener = ((event: Event) => unknown) | { handleEvent(event: Event): unknown };

  class EventTarget {
    #entries: { type: string; listener: Listener; once: boolean }[] = [];

    addEventListener(
      type: string,
      listener?: Listener,
      options?: { once?: boolean; signal?: AbortSignal },
    ): void {
      if (!listener || options?.signal?.aborted) return;
      if (this.#entries.some((entry) => entry.type === type && entry.listener === listener)) return;
      this.#entries.push({ type, listener, once: Boolean(options?.once) });
      options?.signal?.addEventListener("abort", () => this.removeEventListener(type, listener));
    }

    removeEventListener(type: string, listener: Listener): void {
      this.#entries = this.#entries.filter((one) => one.type !== type || one.listener !== listener);
    }

    dispatchEvent(event: Event): boolean {
      event.target = this;
      for (const entry of this.#entries.filter(({ type }) => type === event.type)) {
        const { type, listener, once } = entry;
        if (!this.#entries.includes(entry)) continue;
        if (once) this.removeEventListener(type, listener);
        guard(() =>
          typeof listener === "function" ? listener.call(this, event) : listener.handleEvent(event),
        );
      }
      return true;
    }
  }

  const reasons = new WeakMap<AbortSignal, unknown>();

  function abort(
    signal: AbortSignal,
    reason: unknown = new DOMException("The operation was aborted.", "AbortError"),
  ): AbortSignal {
    if (signal.aborted) return signal;
    reasons.set(signal, reason);
    const event = new Event("abort");
    event.target = signal;
    guard(() => signal.onabort?.(event));
    signal.dispatchEvent(event);
    return signal;
  }

  class AbortSignal extends EventTarget {
    onabort: ((event: Event) => unknown) | null = null;

    static abort(reason?: unknown): AbortSignal {
      return abort(new AbortSignal(), reason);
    }

    static timeout(delay: number): AbortSignal {
      const signal = new AbortSignal();
      setTimeout(
        () => abort(signal, new DOMException("The operation timed out.", "TimeoutError")),
        delay,
      );
      return signal;
    }

    static any(sources: Iterable<AbortSignal>): AbortSignal {
      const signal = new AbortSignal();
      for (const source of sources) {
        if (source.aborted) return abort(signal, source.reason);
        source.addEventListener("abort", () => abort(signal, source.reason));
      }
      return signal;
    }

    get aborted(): boolean {
      return reasons.has(this);
    }

    get reason(): unknown {
      return reasons.get(this);
    }

    throwIfAborted(): void {
      if (this.aborted) throw this.reason;
    }
  }

  class AbortController {
    readonly signal = new AbortSignal();

    abort(reason?: unknown): void {
      abort(this.signal, reason);
    }
  }

  define({ DOMException, Event, EventTarget, AbortSignal, AbortController });
}

import { useSyncExternalStore } from "react";

export interface Stored {
  get: () => string | null;
  set: (value: string | null) => void;
  subscribe: (listener: () => void) => () => void;
}

/** A value that the browser keeps for this origin, and that every tab follows. */
export function stored(name: string): Stored {
  const key = `selvage.${name}`;
  return {
    get: () => localStorage.getItem(key),
    set: (value) => {
      if (value === null) localStorage.removeItem(key);
      else localStorage.setItem(key, value);
      // Browsers tell only the other tabs.
      dispatchEvent(new StorageEvent("storage", { key }));
    },
    subscribe: (listener) => {
      addEventListener("storage", listener);
      return () => removeEventListener("storage", listener);
    },
  };
}

export function useStored({ subscribe, get }: Stored): string | null {
  return useSyncExternalStore(subscribe, get);
}

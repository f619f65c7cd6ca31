// What a page shows is kept in the address's query.
import { useLocation } from "wouter";
import { useSearch } from "wouter/use-browser-location";

type Changes = Record<string, string | number | undefined>;

export interface View {
  get: (name: string) => string | undefined;
  /** The address of this view with some of its parts changed. Undefined or empty removes one. */
  with: (changes: Changes) => string;
  go: (changes: Changes) => void;
}

export function useView(): View {
  const [path, navigate] = useLocation();
  // Wouter's `useSearchParams` decodes twice, which would alter a value such as `100%25`.
  const params = new URLSearchParams(useSearch());
  const address = (changes: Changes): string => {
    const next = new URLSearchParams(params);
    for (const [name, value = ""] of Object.entries(changes)) {
      if (value === "") next.delete(name);
      else next.set(name, String(value));
    }
    return next.size > 0 ? `${path}?${next.toString()}` : path;
  };
  return {
    get: (name) => params.get(name) ?? undefined,
    with: address,
    go: (changes) => navigate(address(changes)),
  };
}

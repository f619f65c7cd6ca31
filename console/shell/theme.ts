import { useSyncExternalStore } from "react";
import { stored } from "../api/stored.js";

export type Theme = "light" | "dark";

/** The system's, until one is chosen. */
export const chosenTheme = stored("theme");
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

function currentTheme(): Theme {
  const chosen = chosenTheme.get();
  if (chosen === "light" || chosen === "dark") return chosen;
  return systemIsDark.matches ? "dark" : "light";
}

function subscribe(listener: () => void): () => void {
  const unsubscribe = chosenTheme.subscribe(listener);
  systemIsDark.addEventListener("change", listener);
  return () => {
    unsubscribe();
    systemIsDark.removeEventListener("change", listener);
  };
}

export function followTheme(): void {
  const apply = (): void => {
    document.documentElement.style.colorScheme = currentTheme();
    document.documentElement.dataset.theme = currentTheme();
  };
  subscribe(apply);
  apply();
}

export function useTheme(): Theme {
  return useSyncExternalStore(subscribe, currentTheme);
}

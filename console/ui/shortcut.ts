import { useEffect } from "react";

/** Acts on a key anywhere in the page, unless what has the focus has taken it. */
export function useShortcut(matches: (event: KeyboardEvent) => boolean, act: () => void): void {
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      if (event.defaultPrevented || !matches(event)) return;
      event.preventDefault();
      act();
    };
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  }, [matches, act]);
}

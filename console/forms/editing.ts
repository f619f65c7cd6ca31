import { createContext, useContext } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";
import type { Draft } from "./drafts.js";
import type { Issues } from "./input.js";

/** What every editor in a form shares. It does not change as one types. */
export interface Editing {
  type: TypeView;
  exists: boolean;
  issues: Issues;
  /** Somebody else's value, by the path of each edit that would replace one. */
  clashes: ReadonlyMap<string, Draft>;
  edit: (path: string, value: Draft) => void;
}

export const EditingContext = createContext<Editing | undefined>(undefined);

export function useEditing(): Editing {
  const editing = useContext(EditingContext);
  if (!editing) throw new Error("An editor must be in a form.");
  return editing;
}

const PREFIX = "field-";

/** Only one form is open at a time. */
export function controlId(path: string): string {
  return PREFIX + path;
}

export function pathOfControl({ id }: Element): string {
  return id.slice(PREFIX.length);
}

/** The elements that describe a control: its issue, and its other notes. */
export function noteIds(path: string): [issue: string, notes: string] {
  return [`issue-${path}`, `notes-${path}`];
}

/** Selects what a user can enter a value in. */
export const CONTROLS = "input:not([aria-hidden], [hidden], [readonly]), textarea, select";

export function focusWithin(element: Element | null | undefined): void {
  element?.querySelector<HTMLElement>(CONTROLS)?.focus();
}

import { createContext, useContext } from "react";
import type { AppView, TypeView } from "../../runtime/console/contract/app.js";

export const AppContext = createContext<AppView | undefined>(undefined);

/** The revision being served. It is replaced a moment after each deploy. */
export function useApp(): AppView {
  const app = useContext(AppContext);
  if (!app) throw new Error("No app is loaded.");
  return app;
}

export function findType(app: AppView, namespace: string, name: string): TypeView | undefined {
  return app.types.find((type) => type.namespace === namespace && type.name === name);
}

/** The types that have records of their own. */
export function storedTypes({ types }: AppView): TypeView[] {
  return types.filter((type) => !type.extends);
}

/** Of a type's table, or with an id, or `new`, of one record. */
export function recordsPath({ namespace, name }: TypeView, id?: string): string {
  const parts = id === undefined ? [namespace, name] : [namespace, name, id];
  return `/records/${parts.map(encodeURIComponent).join("/")}`;
}

/** Gives a machine user's name for its id. Anyone else is known by id alone. */
export function useUserName(): (id: string | null) => string {
  const { machineUsers } = useApp();
  return (id) => machineUsers.find((user) => user.id === id)?.name ?? id ?? "anonymous";
}

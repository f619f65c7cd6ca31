import { SelvageError } from "../../model/errors.js";

/** The app that was named, or else the only one; nothing if that is not released. */
export function chooseApp<App extends { app: string }>(
  released: App[],
  name: string | undefined,
): App | undefined {
  if (name !== undefined) return released.find(({ app }) => app === name);
  if (released.length <= 1) return released[0];
  throw new SelvageError(
    "SEVERAL_APPS",
    `The database holds several apps (${released.map(({ app }) => app).join(", ")}): choose one with --app.`,
  );
}

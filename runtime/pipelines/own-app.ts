import { ApiError } from "../errors.js";

/** A runtime serves one app, and another app's users and tokens are not this one's. */
export function assertOwnApp(appName: string | undefined, app: string): void {
  if (!appName || appName === app) return;
  const message = `AppName is "${appName}", but this app is "${app}". Reach another app through a GraphQL service.`;
  throw new ApiError("NOT_FOUND", message);
}

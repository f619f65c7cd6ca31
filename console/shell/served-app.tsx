// Follows the revision that the runtime serves.
import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { type ReactElement, useRef } from "react";
import type { AppView } from "../../runtime/console/contract/app.js";
import { AppContext } from "../api/app.js";
import { send } from "../api/errors.js";
import { get } from "../api/operator.js";
import { Loading } from "../ui/states.js";
import { Notice } from "./notice.js";
import { Shell } from "./shell.js";

const POLL_MS = 2000;

interface Readiness {
  app: string | null;
  revision: number | null;
  error?: string;
}

async function readiness(): Promise<Readiness | null> {
  try {
    return (await (await send("/readyz")).json()) as Readiness;
  } catch {
    return null;
  }
}

export function ServedApp(): ReactElement {
  const { data: ready } = useQuery({
    queryKey: ["ready"],
    queryFn: readiness,
    // A proxy may keep the probes to itself, and then the app is read again on focus alone.
    refetchInterval: POLL_MS,
  });
  const { data, error } = useQuery({
    queryKey: ["app", ready?.app, ready?.revision],
    queryFn: ({ signal }) => get<AppView>("/app", {}, signal),
    enabled: ready !== undefined && ready?.app !== null,
    placeholderData: keepPreviousData,
  });
  // An outage must not take away a form that is half filled in.
  const lastKnown = useRef(data);
  const app = (lastKnown.current = data ?? lastKnown.current);

  if (app) {
    return (
      <AppContext.Provider value={app}>
        <Shell trouble={error?.message ?? ready?.error} />
      </AppContext.Provider>
    );
  }
  if (ready?.app === null) {
    return (
      <Notice title="No app is being served">
        <p>{ready.error}</p>
        <p>The console opens by itself when there is one.</p>
      </Notice>
    );
  }
  if (error) return <Notice title="The console cannot load" fault={error.message} />;
  return <Loading label="Loading the app" />;
}

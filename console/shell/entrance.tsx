// Signs in with the link in the address, and shows the console once there is a session.
import { useQueryClient } from "@tanstack/react-query";
import { type ReactElement, useEffect, useState } from "react";
import { session, signIn } from "../api/operator.js";
import { useStored } from "../api/stored.js";
import { Loading } from "../ui/states.js";
import { Notice } from "./notice.js";
import { ServedApp } from "./served-app.js";

function linkInAddress(): string | null {
  return new URLSearchParams(location.hash.slice(1)).get("sign-in");
}

export function Entrance(): ReactElement {
  const queries = useQueryClient();
  const signedIn = useStored(session) !== null;
  const [busy, setBusy] = useState(linkInAddress() !== null);
  const [refusal, setRefusal] = useState<string>();

  useEffect(() => {
    const followLink = (): void => {
      const link = linkInAddress();
      if (link === null) return;
      history.replaceState(null, "", location.pathname + location.search);
      setRefusal(undefined);
      signIn(link)
        .catch((error: unknown) => setRefusal((error as Error).message))
        .finally(() => setBusy(false));
    };
    followLink();
    addEventListener("hashchange", followLink);
    return () => removeEventListener("hashchange", followLink);
  }, []);

  useEffect(() => {
    if (!signedIn) queries.clear();
  }, [signedIn, queries]);

  if (busy) return <Loading label="Signing in" />;
  if (signedIn) return <ServedApp />;
  return (
    <Notice title="Sign in to the console" fault={refusal}>
      <p>
        Open the link that <code>selvage dev</code> or <code>selvage start</code> printed. For
        another runtime, run this where its <code>SELVAGE_SECRET</code> is set:
      </p>
      <pre className="code">selvage console --url {location.origin}</pre>
    </Notice>
  );
}

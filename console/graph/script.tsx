import { useQuery } from "@tanstack/react-query";
import { type ReactElement, useState } from "react";
import type { Script } from "../../runtime/console/contract/app.js";
import type { ScriptView } from "../../runtime/console/contract/diagrams.js";
import { get } from "../api/operator.js";
import { Loaded } from "../ui/states.js";

function Source({ language, text }: { language: string; text: string }): ReactElement {
  return (
    <div className="graph-source">
      <span>{language}</span>
      <pre className="code" tabIndex={text.length > 300 || text.includes("\n") ? 0 : undefined}>
        {text.trim()}
      </pre>
    </div>
  );
}

function BundleSource({ bundle }: { bundle: string }): ReactElement {
  const query = useQuery({
    queryKey: ["script", bundle],
    queryFn: ({ signal }) => get<ScriptView>("/script", { bundle }, signal),
    staleTime: Infinity,
  });
  return (
    <Loaded query={query}>{({ source }) => <Source language="Compiled" text={source} />}</Loaded>
  );
}

/** A bundle can be large, so it is fetched only when it is asked for. */
export function ScriptSource({ script }: { script: Script }): ReactElement {
  const [open, setOpen] = useState(false);
  if ("cel" in script) return <Source language="CEL" text={script.cel} />;
  if ("js" in script) return <Source language="JavaScript" text={script.js} />;
  return (
    <details className="graph-bundle" onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>TypeScript function</summary>
      {open && <BundleSource bundle={script.bundle} />}
    </details>
  );
}

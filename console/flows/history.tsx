import type { ReactElement } from "react";
import { useApp } from "../api/app.js";
import { userName } from "../graph/wording.js";
import { counted, Moment } from "../ui/format.js";
import { type HistoryEntry, type Standing, stepName } from "./api.js";

function deedOf({ kind, action, from, to }: HistoryEntry, name: (id: string) => string): string {
  const [origin, destination] = [name(from ?? ""), name(to)];
  switch (kind) {
    case "started":
      return `started it in ${destination}`;
    case "moved":
      return `took “${action ?? ""}”: ${origin} → ${destination}`;
    case "renamed":
      return `renamed ${origin} to ${destination}`;
    case "removed":
      return `removed ${origin}, and sent it to ${destination}`;
  }
}

/** Newest first. */
export function History({
  standing: { history, stateFlow },
}: {
  standing: Standing;
}): ReactElement {
  const app = useApp();
  const who = ({ userID, revision }: HistoryEntry): string =>
    userID === null ? `Revision ${revision ?? ""}` : (userName(app, userID) ?? `User ${userID}`);
  const earlier = history.total - history.collection.length;
  return (
    <ol className="flow-history" aria-label="History">
      {history.collection.map((entry) => (
        <li key={entry.version}>
          <p>
            <strong>{who(entry)}</strong> {deedOf(entry, (id) => stepName(stateFlow.steps, id))}
          </p>
          {entry.comment && <blockquote>{entry.comment}</blockquote>}
          <Moment at={entry.at} />
        </li>
      ))}
      {earlier > 0 && (
        <li className="muted">{counted(earlier, "earlier entry", "earlier entries")}</li>
      )}
    </ol>
  );
}

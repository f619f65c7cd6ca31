import { type ReactElement, useState } from "react";
import type { ChangeView, RevisionView } from "../../runtime/console/contract/deploys.js";
import { useOperatorQuery } from "../api/operator-query.js";
import { counted, Moment } from "../ui/format.js";
import { Loaded } from "../ui/states.js";
import { DefinitionDiff } from "./definition-diff.js";

const SHOWN_AT_FIRST = 12;
const ACTIONS = new Map([
  ["create", { word: "Created", tone: "success" }],
  ["update", { word: "Updated", tone: "accent" }],
  ["repair", { word: "Repaired", tone: "warning" }],
  ["retire", { word: "Retired", tone: "danger" }],
]);

function Change({ change }: { change: ChangeView }): ReactElement {
  const { label, action, details, before, after } = change;
  const { word = action, tone = "" } = ACTIONS.get(action) ?? {};
  const [open, setOpen] = useState(false);
  return (
    <li>
      <div className="deploys-change">
        <span className={`badge ${tone}`}>{word}</span>
        <strong>{label}</strong>
        {before !== after && (
          <button className="button quiet" aria-expanded={open} onClick={() => setOpen(!open)}>
            Differences<span className="visually-hidden"> in {label}</span>
          </button>
        )}
      </div>
      {details.length > 0 && <pre className="deploys-details">{details.join("\n")}</pre>}
      {open && <DefinitionDiff before={before} after={after} />}
    </li>
  );
}

function Changes({ changes }: { changes: ChangeView[] }): ReactElement {
  const [all, setAll] = useState(false);
  const shown = all ? changes : changes.slice(0, SHOWN_AT_FIRST);
  return (
    <>
      <ul className="card deploys-changes">
        {shown.map((change) => (
          <Change key={change.label} change={change} />
        ))}
      </ul>
      {shown.length < changes.length && (
        <div>
          <button className="button" onClick={() => setAll(true)}>
            Show all {counted(changes.length, "change")}
          </button>
        </div>
      )}
    </>
  );
}

export function RevisionDetail({ number }: { number: number }): ReactElement {
  const query = useOperatorQuery<RevisionView>("/revision", { number }, { staleTime: Infinity });
  return (
    <Loaded query={query}>
      {({ summary, releasedAt, owner, changes, sql }) => (
        <div className="padded stack">
          <div className="stack tight">
            <h2>Revision {number}</h2>
            <dl className="facts">
              <dt>Summary</dt>
              <dd>{summary}</dd>
              <dt>Released</dt>
              <dd>
                <Moment at={releasedAt} />
              </dd>
              <dt>By</dt>
              <dd>{owner}</dd>
            </dl>
          </div>
          {changes.length > 0 && (
            <div className="stack tight">
              <h3>Changes</h3>
              <Changes changes={changes} />
            </div>
          )}
          <div className="stack tight">
            <h3>SQL</h3>
            {sql.length > 0 ? (
              <pre className="code">{sql.map((statement) => `${statement};`).join("\n")}</pre>
            ) : (
              <p className="muted">This revision changed no table.</p>
            )}
          </div>
        </div>
      )}
    </Loaded>
  );
}

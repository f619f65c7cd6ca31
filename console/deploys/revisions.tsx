import type { ReactElement } from "react";
import { Link } from "wouter";
import type { RevisionSummary } from "../../runtime/console/contract/deploys.js";
import { useApp } from "../api/app.js";
import { Moment } from "../ui/format.js";
import { ShowOlder, useNewest } from "../ui/older.js";
import { Loaded } from "../ui/states.js";
import { useView } from "../ui/view.js";
import { RevisionDetail } from "./revision-detail.js";

export function Revisions(): ReactElement {
  const served = useApp().revision;
  const view = useView();
  const list = useNewest<RevisionSummary>("/revisions");
  const named = view.get("revision") ?? "";
  const chosen = /^\d{1,9}$/.test(named) ? Number(named) : served;
  return (
    <div className="deploys">
      <nav aria-label="Revisions">
        <Loaded query={list}>
          {(revisions) => (
            <ol>
              {revisions.map(({ number, summary, releasedAt }) => (
                <li key={number}>
                  <Link
                    href={view.with({ revision: number })}
                    aria-current={number === chosen ? "true" : undefined}
                  >
                    <span className="row">
                      <strong>Revision {number}</strong>
                      {number === served && <span className="badge success">Serving</span>}
                    </span>
                    <span className="deploys-summary">{summary}</span>
                    <span className="muted">
                      <Moment at={releasedAt} />
                    </span>
                  </Link>
                </li>
              ))}
            </ol>
          )}
        </Loaded>
        <ShowOlder list={list} />
      </nav>
      <section aria-label={`Revision ${chosen}`} tabIndex={0} key={chosen}>
        <RevisionDetail number={chosen} />
      </section>
    </div>
  );
}

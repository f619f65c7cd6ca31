import { RefreshCw } from "lucide-react";
import type { ReactElement, ReactNode } from "react";
import type { DatabaseSurvey } from "../../runtime/console/contract/deploys.js";
import { useOperatorQuery } from "../api/operator-query.js";
import { Moment } from "../ui/format.js";
import { Loaded } from "../ui/states.js";

/** A survey reads the whole catalog and counts retained rows, so it is not repeated at each glance. */
const FRESH_MS = 60_000;

export function Surveyed(props: { children: (survey: DatabaseSurvey) => ReactNode }): ReactElement {
  const query = useOperatorQuery<DatabaseSurvey>("/survey", {}, { staleTime: FRESH_MS });
  return (
    <Loaded query={query}>
      {(survey) => (
        <>
          <div className="toolbar">
            <span className="muted">
              Checked against revision {survey.revision} on <Moment at={survey.checkedAt} />
            </span>
            <div className="page-actions">
              <button className="button" onClick={() => void query.refetch()}>
                <RefreshCw className={query.isFetching ? "spinner" : undefined} /> Check again
              </button>
            </div>
          </div>
          {props.children(survey)}
        </>
      )}
    </Loaded>
  );
}

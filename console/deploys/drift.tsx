import type { ReactElement } from "react";
import type { DatabaseSurvey, DifferenceView } from "../../runtime/console/contract/deploys.js";
import { Surveyed } from "./surveyed.js";

function Differences(props: { title: string; items: DifferenceView[] }): ReactElement | null {
  if (props.items.length === 0) return null;
  return (
    <div className="stack tight">
      <h2>{props.title}</h2>
      <ul className="card deploys-changes">
        {props.items.map(({ label, details, byHand }) => (
          <li key={label}>
            <strong>{label}</strong>
            {details.length > 0 && <pre className="deploys-details">{details.join("\n")}</pre>}
            {byHand.map((advice) => (
              <p key={advice}>
                <span className="badge warning">By hand</span> {advice}
              </p>
            ))}
          </li>
        ))}
      </ul>
    </div>
  );
}

function Findings({ database, unfinished, foreign }: DatabaseSurvey): ReactElement {
  const drifted = database.length + unfinished.length > 0;
  return (
    <div className="padded stack deploys-findings">
      <p role="status">
        <span className={`badge ${drifted ? "danger" : "success"}`}>
          {drifted ? "Drifted" : "In sync"}
        </span>{" "}
        {drifted
          ? "The next deploy repairs what is not marked as work by hand."
          : "The database is as it was released."}{" "}
        <span className="muted">
          To compare your code as well, run <code>selvage drift</code>.
        </span>
      </p>
      <Differences title="The database differs from the release" items={database} />
      <Differences title="A deploy is under way, or did not finish" items={unfinished} />
      {foreign.length > 0 && (
        <div className="stack tight">
          <h2>Made by others, and left alone</h2>
          <pre className="code">
            {foreign.map(({ kind, name }) => `${kind} ${name}`).join("\n")}
          </pre>
        </div>
      )}
    </div>
  );
}

export function Drift(): ReactElement {
  return <Surveyed>{(survey) => <Findings {...survey} />}</Surveyed>;
}

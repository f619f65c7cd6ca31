import type { ReactElement } from "react";
import type { AppView, Approver } from "../../runtime/console/contract/app.js";
import { useApp } from "../api/app.js";
import { Part } from "../graph/pane.js";
import { ScriptSource } from "../graph/script.js";
import { conditionsText, holderText } from "../graph/wording.js";
import { type Step, stepName } from "./api.js";

function approverText(app: AppView, { id, conditions = [], condition }: Approver): string {
  const parts = [
    id && holderText(app, id),
    conditionsText(conditions),
    condition && "this is true:",
  ];
  const text = parts.filter(Boolean).join(" and ");
  return text ? `If ${text}` : "Anyone who is signed in";
}

export function StepRules({ step, steps }: { step: Step; steps: Step[] }): ReactElement {
  const app = useApp();
  if (step.transitions.length === 0) return <p className="muted">This state is final.</p>;
  return (
    <>
      <Part title="Actions">
        <ul className="graph-list">
          {step.transitions.map(({ action, destination }) => (
            <li key={action}>
              <p>
                <strong>{action}</strong> → {stepName(steps, destination)}
              </p>
            </li>
          ))}
        </ul>
      </Part>
      <Part title={step.approvers.length > 1 ? "Approvers (any one)" : "Approvers"}>
        <ul className="graph-list">
          {step.approvers.length === 0 && <li>It has none, so nobody can move a record on.</li>}
          {step.approvers.map((approver, at) => (
            <li key={at}>
              <p>{approverText(app, approver)}</p>
              {approver.condition && <ScriptSource script={approver.condition} />}
            </li>
          ))}
        </ul>
      </Part>
    </>
  );
}

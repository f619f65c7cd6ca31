import { ArrowLeft } from "lucide-react";
import { type ReactElement, useMemo } from "react";
import { Link } from "wouter";
import type { FlowNames } from "../../runtime/console/contract/diagrams.js";
import { useClient } from "../api/client.js";
import { Canvas } from "../graph/canvas.js";
import { Part, Split } from "../graph/pane.js";
import { ErrorNote, Loaded } from "../ui/states.js";
import { useView } from "../ui/view.js";
import { type Flow, STANDING, type Standing, useFlowQuery } from "./api.js";
import { flowDiagram } from "./flow-diagram.js";
import { RecordLink } from "./record-link.js";
import { StateCard } from "./state-card.js";
import { StepRecords } from "./step-records.js";
import { StepRules } from "./step-rules.js";

interface Counted {
  counts: { state: string; count: number }[];
}

function OneState({ names, id }: { names: FlowNames; id: string }): ReactElement {
  const { user } = useClient();
  const document = `query ($id: ID) { result: ${names.state}(id: $id) { ${STANDING} } }`;
  const query = useFlowQuery<Standing | null>(document, { id });
  return (
    <Loaded query={query}>
      {(standing) =>
        standing ? (
          <div className="stack tight">
            <p>
              <RecordLink state={standing} />
            </p>
            <StateCard names={names} standing={standing} />
          </div>
        ) : (
          <p className="muted">This record is gone, or {user} may not read it.</p>
        )
      }
    </Loaded>
  );
}

export function FlowView({ names, flow }: { names: FlowNames; flow: Flow }): ReactElement {
  const { user } = useClient();
  const view = useView();
  const step = flow.steps.find(({ id }) => id === view.get("state"));
  const item = user === null ? undefined : view.get("item");
  const select = (state: string | undefined): void => {
    if (state !== step?.id || item !== undefined)
      view.go({ flow: flow.id, state, item: undefined });
  };

  const counting = useFlowQuery<Counted | null>(
    `query ($id: ID!) { result: ${names.stateFlow}(id: $id) { counts { state count } } }`,
    { id: flow.id },
  );
  const counts = counting.data?.counts;
  const diagram = useMemo(
    () => flowDiagram(flow.steps, counts && new Map(counts.map((one) => [one.state, one.count]))),
    [flow.steps, counts],
  );

  const content =
    step &&
    (item === undefined ? (
      <>
        {step.description && <p>{step.description}</p>}
        <StepRules step={step} steps={flow.steps} />
        {user !== null && (
          <Part title="Records">
            <StepRecords
              names={names}
              flow={flow.id}
              step={step}
              pathTo={(id) => view.with({ item: id })}
            />
          </Part>
        )}
      </>
    ) : (
      <OneState names={names} id={item} />
    ));
  const back = step && item !== undefined && (
    <Link className="button" href={view.with({ item: undefined })}>
      <ArrowLeft /> All records
    </Link>
  );
  const title = item === undefined ? (step?.name ?? "") : "Record";
  return (
    <>
      {counting.error && (
        <div className="padded">
          <ErrorNote error={counting.error} onRetry={counting.refetch} />
        </div>
      )}
      <Split
        pane={step && { key: item ?? step.id, title, actions: back, content }}
        onClose={() => select(undefined)}
      >
        <Canvas
          label={`Diagram of ${flow.name}`}
          diagram={diagram}
          selected={step?.id}
          note={user !== null && `The counts are of the records that ${user} can read.`}
          onSelect={select}
        />
      </Split>
    </>
  );
}

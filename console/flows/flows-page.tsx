import { type ReactElement, useMemo } from "react";
import type { DeclaredFlow, FlowNames } from "../../runtime/console/contract/diagrams.js";
import { useClient } from "../api/client.js";
import { Page } from "../ui/page.js";
import { Empty, ErrorNote, Loaded } from "../ui/states.js";
import { useView } from "../ui/view.js";
import {
  type Flow,
  MOST_FLOWS,
  STEP,
  type Step,
  useCreatedFlows,
  useFlowQuery,
  useFlowsView,
} from "./api.js";
import { FlowView } from "./flow-view.js";

const TITLE = "StateFlows";

interface CreatedFlow extends Omit<Flow, "steps"> {
  steps: (Omit<Step, "approvers"> & {
    approvers: { id: string | null; condition: string | null }[];
  })[];
}

/** The API leaves out a declared flow's `conditions` and functions, so the definition is used. */
function fromDeclared({ states, ...flow }: DeclaredFlow): Flow {
  const steps = states.map((state) => ({
    approvers: [],
    transitions: [],
    ...state,
    id: state.name,
  }));
  return { ...flow, steps };
}

function fromCreated(flow: CreatedFlow): Flow {
  const steps = flow.steps.map((step) => ({
    ...step,
    approvers: step.approvers.map(({ id, condition }) => ({
      id: id ?? undefined,
      condition: condition === null ? undefined : { cel: condition },
    })),
  }));
  return { ...flow, steps };
}

function NoFlows(): ReactElement {
  return (
    <Empty title="This app has no flows">
      A StateFlow lists the states that a record goes through, and who may move it on. Declare one
      and deploy, and it is drawn here.
    </Empty>
  );
}

function Flows({ names, declared }: { names: FlowNames; declared: DeclaredFlow[] }): ReactElement {
  const { user } = useClient();
  const view = useView();
  const list = useCreatedFlows(names);
  const { collection: created = [], total = 0 } = list.data ?? {};
  const id = view.get("flow") ?? (declared[0] ?? created[0])?.id;
  const definition = declared.find((flow) => [flow.id, flow.name].includes(id ?? ""));
  const made = useFlowQuery<CreatedFlow | null>(
    `query ($id: ID!) {
      result: ${names.stateFlow}(id: $id) {
        id name description steps: stateTransitionModels { ${STEP} approvers { id condition } }
      }
    }`,
    { id },
    id !== undefined && !definition,
  );
  const flow = useMemo(
    () => (definition ? fromDeclared(definition) : made.data && fromCreated(made.data)),
    [definition, made.data],
  );

  const group = (label: string, flows: Pick<Flow, "id" | "name">[]): ReactElement | false =>
    flows.length > 0 && (
      <optgroup label={label}>
        {flows.map((one) => (
          <option key={one.id} value={one.id}>
            {one.name}
          </option>
        ))}
      </optgroup>
    );
  const all = [...declared, ...created];
  const value = flow?.id ?? id;
  const choice = all.length > 0 && (
    <>
      <select
        className="input flow-choice"
        aria-label="Flow"
        value={value}
        onChange={({ target }) =>
          view.go({ flow: target.value, state: undefined, item: undefined })
        }
      >
        {!all.some((one) => one.id === value) && <option value={value}>{flow?.name}</option>}
        {group("Declared", declared)}
        {group(
          `Created by clients${total > MOST_FLOWS ? ` (the first ${MOST_FLOWS})` : ""}`,
          created,
        )}
      </select>
      {flow?.description && <span className="muted">{flow.description}</span>}
    </>
  );
  const absent = (): ReactElement =>
    id === undefined ? (
      <Loaded query={list}>{() => <NoFlows />}</Loaded>
    ) : (
      <Loaded query={made}>{() => <Empty title="This app has no such flow" />}</Loaded>
    );
  return (
    <Page title={TITLE} beside={choice}>
      {user === null && (
        <p className="toolbar muted">
          Anonymous callers see no counts, no records and no flows that clients created. Choose a
          user under “Acting as”.
        </p>
      )}
      {flow && list.error && (
        <div className="padded">
          <ErrorNote error={list.error} onRetry={list.refetch} />
        </div>
      )}
      {flow ? <FlowView key={flow.id} names={names} flow={flow} /> : user !== null && absent()}
    </Page>
  );
}

export function FlowsPage(): ReactElement {
  const view = useFlowsView();
  if (view.data?.names) return <Flows names={view.data.names} declared={view.data.declared} />;
  return (
    <Page title={TITLE}>
      <Loaded query={view}>{() => <NoFlows />}</Loaded>
    </Page>
  );
}

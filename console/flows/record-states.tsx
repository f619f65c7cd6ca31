// This is in the main bundle, so it imports nothing that draws a diagram.
import { useMutation, useQueryClient } from "@tanstack/react-query";
import { type ReactElement, useState } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";
import type { DeclaredFlow, FlowNames } from "../../runtime/console/contract/diagrams.js";
import { useClient } from "../api/client.js";
import { ErrorNote } from "../ui/states.js";
import {
  STANDING,
  type Standing,
  startFlow,
  useCreatedFlows,
  useFlowQuery,
  useFlowsView,
} from "./api.js";
import { StateCard } from "./state-card.js";

interface RecordProps {
  type: TypeView;
  id: string;
}

type Choice = Pick<DeclaredFlow, "id" | "name">;

function Start(props: RecordProps & { names: FlowNames; flows: Choice[] }): ReactElement | null {
  const { type, id, names, flows } = props;
  const [client, queries] = [useClient(), useQueryClient()];
  const [chosen, setChosen] = useState<string>();
  const start = useMutation({
    mutationFn: (flow: string) => startFlow(client, names, { flow, record: id, type: type.name }),
    onSettled: () => queries.invalidateQueries({ queryKey: ["client"] }),
  });
  const flow = flows.find((one) => one.id === chosen) ?? flows[0];
  if (!flow) return null;
  return (
    <div className="flow-card stack tight">
      <div className="row">
        <span className="muted">Not in the flow</span>
        {flows.length === 1 ? (
          <strong>{flow.name}</strong>
        ) : (
          <select
            className="input"
            aria-label="Flow to start"
            value={flow.id}
            onChange={({ target }) => setChosen(target.value)}
          >
            {flows.map((one) => (
              <option key={one.id} value={one.id}>
                {one.name}
              </option>
            ))}
          </select>
        )}
        <button
          type="button"
          className="button flow-start"
          aria-disabled={start.isPending}
          onClick={() => !start.isPending && start.mutate(flow.id)}
        >
          Start flow
        </button>
      </div>
      {start.error && <ErrorNote error={start.error} />}
    </div>
  );
}

function States(
  props: RecordProps & { names: FlowNames; declared: DeclaredFlow[] },
): ReactElement | null {
  const { type, id, names, declared } = props;
  const { user } = useClient();
  const created = useCreatedFlows(names);
  const states = useFlowQuery<{ collection: Standing[] }>(
    `query ($id: ID) {
      result: ${names.states}(query: { resourceID: { eq: $id } }) { collection { ${STANDING} } }
    }`,
    { id },
  );
  const fitting = declared.filter(({ resource }) => !resource || resource.type === type.name);
  if (user === null && fitting.length > 0) {
    return <p className="muted">To see this record’s flows, choose a user under “Acting as”.</p>;
  }
  const error = states.error ?? created.error;
  // A record of another type may have the same id.
  const standings = states.data?.collection.filter(
    ({ resourceType }) => resourceType === type.name,
  );
  const open = [...fitting, ...(created.data?.collection ?? [])].filter(
    (flow) => standings && !standings.some(({ stateFlow }) => stateFlow.id === flow.id),
  );
  if (!error && open.length === 0 && !standings?.length) return null;
  return (
    <section className="stack tight" aria-label="Flows">
      {error && (
        <ErrorNote
          error={error}
          onRetry={() => Promise.all([states.refetch(), created.refetch()])}
        />
      )}
      {standings?.map((standing) => (
        <StateCard key={standing.id} names={names} standing={standing} />
      ))}
      <Start type={type} id={id} names={names} flows={open} />
    </section>
  );
}

/** Where a record stands in its flows, with its history and actions. Nothing if it has no flow. */
export function RecordStates({ type, id }: RecordProps): ReactElement | null {
  const { data, error, refetch } = useFlowsView();
  if (error) return <ErrorNote error={error} onRetry={refetch} />;
  if (!data?.names) return null;
  return <States key={id} type={type} id={id} names={data.names} declared={data.declared} />;
}

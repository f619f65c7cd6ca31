import { useInfiniteQuery } from "@tanstack/react-query";
import type { ReactElement } from "react";
import { Link } from "wouter";
import type { FlowNames } from "../../runtime/console/contract/diagrams.js";
import { useClient } from "../api/client.js";
import { Moment } from "../ui/format.js";
import { Loaded } from "../ui/states.js";
import { type StateSummary, type Step, SUMMARY } from "./api.js";
import { RecordLink } from "./record-link.js";

const PAGE_SIZE = 25;

interface StatesPage {
  collection: StateSummary[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

interface StepRecordsProps {
  names: FlowNames;
  flow: string;
  step: Step;
  pathTo: (stateId: string) => string;
}

export function StepRecords({ names, flow, step, pathTo }: StepRecordsProps): ReactElement {
  const client = useClient();
  // What has waited longest comes first, unless nothing waits here.
  const direction = step.transitions.length === 0 ? "Desc" : "Asc";
  const document = `query ($flow: ID, $step: String, $after: String) {
    result: ${names.states}(
      query: { stateFlowID: { eq: $flow }, currentState: { eq: $step } }
      order: { field: enteredAt, direction: ${direction} }, first: ${PAGE_SIZE}, after: $after
    ) { collection { ${SUMMARY} } pageInfo { hasNextPage endCursor } }
  }`;
  const query = useInfiniteQuery({
    queryKey: [...client.key, "flows", document, flow, step.id],
    initialPageParam: null as string | null,
    queryFn: async ({ pageParam: after, signal }) => {
      const variables = { flow, step: step.id, after };
      return (await client.request<{ result: StatesPage }>(document, variables, signal)).result;
    },
    getNextPageParam: ({ pageInfo }) => (pageInfo.hasNextPage ? pageInfo.endCursor : null),
  });
  return (
    <Loaded query={query}>
      {({ pages }) => {
        const states = pages.flatMap(({ collection: page }) =>
          page.map((state) => ({ state, page })),
        );
        if (states.length === 0) {
          return <p className="muted">No record that {client.user} can read is in this state.</p>;
        }
        return (
          <>
            <ul className="graph-list flow-records" aria-label="Records in this state">
              {states.map(({ state, page }) => (
                <li key={state.id}>
                  <div>
                    <RecordLink state={state} among={page} />
                    <p className="muted">
                      {state.resourceType} since <Moment at={state.enteredAt} />
                    </p>
                  </div>
                  <Link className="button" href={pathTo(state.id)}>
                    {step.transitions.length === 0 ? "History" : "Review"}
                  </Link>
                </li>
              ))}
            </ul>
            {query.hasNextPage && (
              <button
                type="button"
                className="button"
                aria-disabled={query.isFetching}
                onClick={() => void query.fetchNextPage({ cancelRefetch: false })}
              >
                Show more
              </button>
            )}
          </>
        );
      }}
    </Loaded>
  );
}

import { useMutation, useQueryClient } from "@tanstack/react-query";
import { type ReactElement, useRef, useState } from "react";
import type { Transition } from "../../runtime/console/contract/app.js";
import type { FlowNames } from "../../runtime/console/contract/diagrams.js";
import { useClient } from "../api/client.js";
import { RequestError } from "../api/errors.js";
import { listed } from "../graph/wording.js";
import { ErrorNote } from "../ui/states.js";
import { useToast } from "../ui/toasts.js";
import { moveState, type Standing, stepName } from "./api.js";
import "./flows.css";
import { History } from "./history.js";

function refusalText(error: Error, action: string): string {
  const code = error instanceof RequestError ? error.code : undefined;
  return code === "CONDITION_FAILED" || code === "CONFLICT"
    ? `Someone else moved this record first, so “${action}” was not taken. This is where it stands now.`
    : error.message;
}

interface StateCardProps {
  names: FlowNames;
  standing: Standing;
}

/** Where one record stands in one flow, what the viewer may do about it, and how it came there. */
export function StateCard({ names, standing }: StateCardProps): ReactElement {
  const { stateFlow, currentState, actions } = standing;
  const [client, queries, toast] = [useClient(), useQueryClient(), useToast()];
  const [comment, setComment] = useState("");
  const card = useRef<HTMLDivElement>(null);
  const nameOf = (id: string): string => stepName(stateFlow.steps, id);
  const move = useMutation({
    mutationFn: ({ action }: Transition) =>
      moveState(client, names, standing, { action, comment: comment.trim() || null }),
    onSuccess: (_result, { destination }) => {
      setComment("");
      toast(`Moved to ${nameOf(destination)}`);
    },
    onSettled: () => {
      // The button is about to go. If it kept the focus, a second Enter could take the next action.
      card.current?.focus();
      return queries.invalidateQueries({ queryKey: ["client"] });
    },
  });
  const offered = stateFlow.steps.find(({ id }) => id === currentState)?.transitions ?? [];
  const open = offered.filter(({ action }) => actions.includes(action));
  const closed = offered.filter((one) => !open.includes(one)).map(({ action }) => `“${action}”`);

  return (
    <div
      ref={card}
      className="flow-card stack"
      role="group"
      aria-label={stateFlow.name}
      tabIndex={-1}
    >
      <div className="row">
        <strong>{stateFlow.name}</strong>
        <span className="badge accent" role="status">
          {nameOf(currentState)}
        </span>
        {offered.length === 0 && <span className="muted">This state is final.</span>}
      </div>
      {move.error && <ErrorNote error={refusalText(move.error, move.variables.action)} />}
      {open.length > 0 && (
        <div className="row">
          <input
            className="input flow-comment"
            aria-label="Comment"
            placeholder="Comment (optional)"
            value={comment}
            onChange={({ target }) => setComment(target.value)}
            // It may stand in a record's form, which Enter would save.
            onKeyDown={(event) => event.key === "Enter" && event.preventDefault()}
          />
          {open.map((transition) => (
            <button
              key={transition.action}
              type="button"
              className="button"
              title={`Moves it to ${nameOf(transition.destination)}`}
              aria-disabled={move.isPending}
              // The second half of a double click could land on the next state's button.
              onClick={({ detail }) => detail < 2 && !move.isPending && move.mutate(transition)}
            >
              <span>{transition.action}</span>
            </button>
          ))}
        </div>
      )}
      {closed.length > 0 && (
        <p className="muted">
          {client.user} may not take {listed(closed, "disjunction")}. Another user under “Acting as”
          may.
        </p>
      )}
      <History standing={standing} />
    </div>
  );
}

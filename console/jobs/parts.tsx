// What the three lists of jobs, and their panels, have in common.
import { useMutation, useQueryClient } from "@tanstack/react-query";
import { RotateCw } from "lucide-react";
import type { ReactElement } from "react";
import { post } from "../api/operator.js";
import { ErrorNote } from "../ui/states.js";
import { useToast } from "../ui/toasts.js";
import { useView } from "../ui/view.js";

export const REFRESH_MS = 3000;

export const STATUSES = {
  SUCCESS: ["Succeeded", "success"],
  FAILED: ["Failed", "danger"],
  PENDING: ["Queued", ""],
  RUNNING: ["Running", "accent"],
  WAITING: ["Waiting", "warning"],
  PENDING_RESUME: ["Resuming", "warning"],
  RETRYING: ["Retrying", "warning"],
} as const;

export function Status({ of }: { of: keyof typeof STATUSES }): ReactElement {
  const [word, tone] = STATUSES[of];
  return <span className={`badge ${tone}`}>{word}</span>;
}

interface FilterProps {
  label: string;
  /** Its name in the address. */
  name: string;
  /** The first stands for no filter. */
  choices: [value: string, text: string][];
}

export function Filter({ label, name, choices }: FilterProps): ReactElement {
  const view = useView();
  return (
    <select
      className="input"
      aria-label={label}
      value={view.get(name) ?? ""}
      onChange={({ target }) => view.go({ [name]: target.value })}
    >
      {choices.map(([value, text]) => (
        <option key={value} value={value}>
          {text}
        </option>
      ))}
    </select>
  );
}

export function FailedFilter(): ReactElement {
  return (
    <Filter
      label="Status"
      name="failed"
      choices={[
        ["", "Any status"],
        ["true", "Failed"],
      ]}
    />
  );
}

export function Failure(props: { error: { message: string; place?: string } }): ReactElement {
  const { message, place } = props.error;
  return (
    <p className="jobs-failure">
      {message}
      {place && !message.includes(place) && <code> {place}</code>}
    </p>
  );
}

interface RetryProps {
  label: string;
  path: string;
  body: object;
}

export function Retry({ label, path, body }: RetryProps): ReactElement {
  const queries = useQueryClient();
  const toast = useToast();
  const { mutate, isPending, error } = useMutation({
    mutationFn: () => post(path, body),
    onSuccess: async () => {
      toast("Queued to run again.");
      await queries.invalidateQueries({ queryKey: ["operator"] });
    },
  });
  return (
    <>
      {error && <ErrorNote error={error} />}
      <button className="button" aria-disabled={isPending} onClick={() => isPending || mutate()}>
        <RotateCw /> {label}
      </button>
    </>
  );
}

// What stands in for the rows when there are none, or they cannot be read.
import type { ReactElement } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";
import { useClient } from "../api/client.js";
import { RequestError } from "../api/errors.js";
import { Empty, ErrorNote } from "../ui/states.js";
import type { View, ViewChange } from "./view.js";

interface NoRowsProps {
  type: TypeView;
  view: View;
  error: Error | null;
  onRetry: () => unknown;
  onChange: (change: ViewChange) => void;
}

export function NoRows({ type, view, error, onRetry, onChange }: NoRowsProps): ReactElement {
  const who = useClient().user ?? "An anonymous caller";
  const isPaged = (view.place.after ?? view.place.before) !== undefined;
  const offer = (text: string, change: ViewChange): ReactElement => (
    <button className="button" onClick={() => onChange(change)}>
      {text}
    </button>
  );
  const toStart = offer("Go to the first page", {});
  if (error instanceof RequestError && error.code === "PERMISSION_DENIED") {
    return (
      <Empty title={`${who} may not read ${type.name}`}>
        Choose another user under “Acting as”, or change the type’s permission.
      </Empty>
    );
  }
  if (error) {
    return (
      <div className="padded stack tight">
        <ErrorNote error={error} onRetry={onRetry} />
        {isPaged && <div>{toStart}</div>}
      </div>
    );
  }
  if (isPaged) return <Empty title="No records are left on this page">{toStart}</Empty>;
  if (view.filters.length > 0) {
    return <Empty title="No records match">{offer("Clear the filters", { filters: [] })}</Empty>;
  }
  return (
    <Empty title="No records">
      Add one, or import a file. The table shows only what the user under “Acting as” may read.
    </Empty>
  );
}

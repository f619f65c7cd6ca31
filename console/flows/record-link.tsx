import type { ReactElement } from "react";
import { Link } from "wouter";
import { recordsPath, storedTypes, useApp } from "../api/app.js";
import { labelOf, labelSelection, type Row } from "../relations/labels.js";
import { type StateSummary, useFlowQuery } from "./api.js";

interface RecordLinkProps {
  state: StateSummary;
  /** The states that are shown with it, whose records' names are read in the same request. */
  among?: StateSummary[];
}

export function RecordLink({ state, among = [state] }: RecordLinkProps): ReactElement {
  const { resourceID, resourceType } = state;
  const type = storedTypes(useApp()).find(({ name }) => name === resourceType);
  const document =
    type &&
    `query ($ids: [ID]) {
      result: ${type.rootNames.list}(query: { id: { in: $ids } }, first: ${among.length}) {
        collection { ${labelSelection(type)} }
      }
    }`;
  const ids = among.map((one) => one.resourceID);
  const { data } = useFlowQuery<{ collection: Row[] }>(document ?? "", { ids }, type !== undefined);
  // An admin may start a flow for an id that no record has.
  if (!type) return <code>{resourceID}</code>;
  const record = data?.collection.find(({ id }) => id === resourceID);
  return (
    <Link className="flow-record" href={recordsPath(type, resourceID)}>
      {record ? labelOf(type, record) : resourceID}
    </Link>
  );
}

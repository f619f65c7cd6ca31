import type { ReactElement } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";

/** Where a record stands in its flows, with its history and actions. Nothing if it has no flow. */
export function RecordStates(_props: { type: TypeView; id: string }): ReactElement | null {
  return null;
}

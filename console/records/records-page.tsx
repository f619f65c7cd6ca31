import type { ReactElement } from "react";
import { useLocation, useSearch } from "wouter";
import type { TypeView } from "../../runtime/console/contract/app.js";
import { recordsPath } from "../api/app.js";
import { RecordPanel } from "../forms/record-panel.js";
import { Page } from "../ui/page.js";

export function RecordsPage({ type, id }: { type: TypeView; id?: string }): ReactElement {
  const [, navigate] = useLocation();
  const search = useSearch();
  const close = (): void => navigate(`${recordsPath(type)}${search && "?"}${search}`);
  return (
    <Page title={type.name}>
      Not built yet.
      {id && (
        <RecordPanel key={id} type={type} id={id === "new" ? undefined : id} onClose={close} />
      )}
    </Page>
  );
}

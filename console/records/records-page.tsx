import "./records.css";
import { Download, Plus, Upload } from "lucide-react";
import { type ReactElement, useMemo, useState } from "react";
import { Link, useLocation } from "wouter";
// The router's own hooks decode the text twice, which would turn a filter for "%41" into one for "A".
import { useSearch } from "wouter/use-browser-location";
import type { TypeView } from "../../runtime/console/contract/app.js";
import { recordsPath, useApp } from "../api/app.js";
import { RecordPanel } from "../forms/record-panel.js";
import { ExportDialog } from "../transfer/export-dialog.js";
import { ImportDialog } from "../transfer/import-dialog.js";
import { Page } from "../ui/page.js";
import { apiFilter } from "./filters/filter.js";
import { subjectsOf } from "./filters/subjects.js";
import { RecordsTable } from "./records-table.js";
import { changedView, readView, type ViewChange } from "./view.js";

function withParams(path: string, params: URLSearchParams): string {
  return params.size > 0 ? `${path}?${params.toString()}` : path;
}

export function RecordsPage({ type, id }: { type: TypeView; id?: string }): ReactElement {
  const app = useApp();
  const [, navigate] = useLocation();
  const search = useSearch();
  const params = useMemo(() => new URLSearchParams(search), [search]);
  const [dialog, setDialog] = useState<"import" | "export">();
  const subjects = useMemo(() => subjectsOf(app, type), [app, type]);
  const view = useMemo(() => readView(params, type, subjects), [params, type, subjects]);
  const pathOf = (record?: string): string => withParams(recordsPath(type, record), params);
  const change = (part: ViewChange): void =>
    navigate(withParams(recordsPath(type), changedView(view, part)));
  const closeDialog = (): void => setDialog(undefined);

  const description = type.description && (
    <p className="records-description muted" title={type.description}>
      {type.description}
    </p>
  );
  const actions = (
    <>
      <button className="button" onClick={() => setDialog("import")}>
        <Upload /> Import
      </button>
      <button className="button" onClick={() => setDialog("export")}>
        <Download /> Export
      </button>
      <Link className="button primary" href={pathOf("new")}>
        <Plus /> New record
      </Link>
    </>
  );
  return (
    <Page title={type.name} beside={description} actions={actions}>
      <RecordsTable type={type} subjects={subjects} view={view} pathOf={pathOf} onChange={change} />
      {dialog === "import" && <ImportDialog type={type} onClose={closeDialog} />}
      {dialog === "export" && (
        <ExportDialog
          type={type}
          filter={apiFilter(view.filters, view.any)}
          onClose={closeDialog}
        />
      )}
      {id && (
        <RecordPanel
          key={id}
          type={type}
          id={id === "new" ? undefined : id}
          onClose={() => navigate(pathOf())}
        />
      )}
    </Page>
  );
}

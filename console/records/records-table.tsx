// A type's table, between its toolbar and its pager.
import { useQueryClient } from "@tanstack/react-query";
import { Info, LoaderCircle, RotateCw, Trash2 } from "lucide-react";
import { type ReactElement, useEffect, useRef, useState } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";
import { useClient } from "../api/client.js";
import { IconButton } from "../ui/icon-button.js";
import { ErrorNote, Loading } from "../ui/states.js";
import { ColumnsButton, useColumns } from "./column-choice.js";
import { DeleteDialog } from "./delete-dialog.js";
import { FilterBar } from "./filters/filter-bar.js";
import type { Subject } from "./filters/subjects.js";
import { Grid } from "./grid.js";
import { indexAdvice } from "./indexes.js";
import { NoRows } from "./no-rows.js";
import { Pager } from "./pager.js";
import { type StoredRow, usePage, useTotal } from "./use-records.js";
import type { View, ViewChange } from "./view.js";

const NONE: ReadonlySet<string> = new Set();
const SLOW_MS = 500;

interface RecordsTableProps {
  type: TypeView;
  subjects: Subject[];
  /** It is another object only when the view has changed. */
  view: View;
  pathOf: (id: string) => string;
  onChange: (change: ViewChange) => void;
}

/** A small table needs no index, so this shows only once an answer has been slow. */
function IndexNote({ advice, waiting }: { advice: string; waiting: boolean }): ReactElement {
  const [slow, setSlow] = useState(false);
  useEffect(() => {
    const timer = waiting ? setTimeout(() => setSlow(true), SLOW_MS) : undefined;
    return () => clearTimeout(timer);
  }, [waiting]);
  return (
    <div role="note" hidden={!slow}>
      <p className="records-note below">
        <Info /> {advice}
      </p>
    </div>
  );
}

export function RecordsTable(props: RecordsTableProps): ReactElement {
  const { type, subjects, view, pathOf, onChange } = props;
  const client = useClient();
  const queries = useQueryClient();
  const columns = useColumns(type);
  const query = usePage(type, columns.shown, view);
  const { data: page, error, isPlaceholderData: stale, isFetching, refetch } = query;
  const total = useTotal(type, view, !stale && (page?.previous ?? page?.next) !== undefined);
  const [selection, setSelection] = useState({ view, client, ids: NONE });
  const [doomed, setDoomed] = useState<StoredRow[]>();
  const scroller = useRef<HTMLDivElement>(null);
  useEffect(() => {
    scroller.current?.scrollTo({ top: 0 });
  }, [view]);

  // Only what is in sight can be deleted.
  const selected = selection.view === view && selection.client === client ? selection.ids : NONE;
  const chosen = stale ? [] : (page?.rows.filter(({ id }) => selected.has(id)) ?? []);
  const advice = indexAdvice(type, view);
  const hasRows = page !== undefined && page.rows.length > 0;
  const askToDelete = (): void => setDoomed(chosen.length > 0 ? chosen : undefined);
  const leaveEmptyView = (change: ViewChange): void => {
    scroller.current?.focus();
    onChange(change);
  };
  return (
    <>
      <div className="toolbar records-toolbar">
        <FilterBar subjects={subjects} view={view} onChange={onChange} />
        <div className="page-actions">
          {chosen.length > 0 && (
            <button className="button danger" onClick={askToDelete}>
              <Trash2 /> Delete {chosen.length} selected
            </button>
          )}
          <ColumnsButton {...columns} />
          <span className="records-refresh" data-busy={isFetching || undefined}>
            <IconButton
              label="Refresh"
              icon={RotateCw}
              onClick={() => void queries.invalidateQueries({ queryKey: client.key })}
            />
            <LoaderCircle className="spinner" />
          </span>
        </div>
      </div>
      {view.unfit.length > 0 && (
        <p className="records-note warning" role="alert">
          <Info /> Left out, since it does not fit {type.name}: {view.unfit.join(", ")}
        </p>
      )}
      {error && hasRows && (
        <div className="padded">
          <ErrorNote error={error} onRetry={refetch} />
        </div>
      )}
      <div className="records-scroller" ref={scroller} tabIndex={-1}>
        {page && (
          <Grid
            {...{ type, view, stale, selected, pathOf, onChange }}
            columns={columns.shown}
            rows={page.rows}
            onSelect={(ids) => setSelection({ view, client, ids })}
            onDelete={askToDelete}
          />
        )}
        {!hasRows &&
          (query.isPending || stale ? (
            <Loading label="Loading records" />
          ) : (
            <NoRows {...{ type, view, error }} onChange={leaveEmptyView} onRetry={refetch} />
          ))}
      </div>
      {advice && <IndexNote key={advice} advice={advice} waiting={isFetching} />}
      {page && <Pager {...{ page, stale, total, view, onChange }} />}
      {doomed && (
        <DeleteDialog
          type={type}
          rows={doomed}
          table={scroller}
          onClose={() => setDoomed(undefined)}
        />
      )}
    </>
  );
}

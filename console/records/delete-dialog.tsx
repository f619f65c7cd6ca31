import { useMutation, useQueryClient } from "@tanstack/react-query";
import { type ReactElement, type RefObject, useRef } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";
import { useClient } from "../api/client.js";
import { labelOf } from "../relations/labels.js";
import { counted } from "../ui/format.js";
import { Modal } from "../ui/modal.js";
import { ErrorNote } from "../ui/states.js";
import { useToast } from "../ui/toasts.js";
import { deleteRecords } from "./delete-records.js";
import type { StoredRow } from "./use-records.js";

const NAMED = 8;

interface DeleteDialogProps {
  type: TypeView;
  rows: StoredRow[];
  /** Takes the focus afterwards, since what had it may go with the records. */
  table: RefObject<HTMLElement>;
  onClose: () => void;
}

export function DeleteDialog({ type, rows, table, onClose }: DeleteDialogProps): ReactElement {
  const client = useClient();
  const queries = useQueryClient();
  const toast = useToast();
  const closer = useRef<HTMLButtonElement>(null);
  const confirmed = useRef(false);
  const ids = rows.map(({ id }) => id);
  const records = counted(rows.length, "record");
  const { mutate, data, error, isPending } = useMutation({
    mutationFn: () => deleteRecords(client, type, ids),
    onSuccess: (refusals) => {
      if (refusals.size > 0) return closer.current?.focus();
      toast(`Deleted ${records}.`);
      onClose();
    },
    onSettled: () => void queries.invalidateQueries({ queryKey: ["client"] }),
  });
  const close = (): void => {
    if (!isPending) onClose();
  };
  const kept = rows.filter(({ id }) => data?.has(id));
  const footer = (
    <>
      <button className="button" ref={closer} aria-disabled={isPending} onClick={close}>
        {data ? "Done" : "Cancel"}
      </button>
      {!data && (
        <button
          className="button danger"
          aria-disabled={isPending}
          onClick={() => {
            confirmed.current = true;
            if (!isPending) mutate();
          }}
        >
          {isPending ? "Deleting…" : `Delete ${records}`}
        </button>
      )}
    </>
  );
  const title = data ? `${counted(kept.length, "record")} not deleted` : `Delete ${records}?`;
  return (
    <Modal
      title={title}
      footer={footer}
      initialFocus={closer}
      finalFocus={() => (confirmed.current ? table.current : true)}
      onClose={close}
    >
      <div className="stack tight">
        {error && <ErrorNote error={error} />}
        {data ? (
          <ErrorNote
            error={`Deleted ${rows.length - kept.length} of ${records}. These are left:`}
          />
        ) : (
          <p>This cannot be undone.</p>
        )}
        <ul className="records-named">
          {(data ? kept : rows.slice(0, NAMED)).map((row) => (
            <li key={row.id}>
              <b>{labelOf(type, row)}</b> {data?.get(row.id)?.message}
            </li>
          ))}
          {!data && rows.length > NAMED && (
            <li className="muted">and {rows.length - NAMED} more</li>
          )}
        </ul>
      </div>
    </Modal>
  );
}

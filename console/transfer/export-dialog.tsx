import "./transfer.css";
import { useMutation } from "@tanstack/react-query";
import { stringify } from "lossless-json";
import { type ReactElement, useRef, useState } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";
import type { ExportOrder, ExportTicket, Format } from "../../runtime/console/contract/transfer.js";
import { useClient } from "../api/client.js";
import { apiPath, post } from "../api/operator.js";
import { Modal } from "../ui/modal.js";
import { ErrorNote } from "../ui/states.js";
import { useToast } from "../ui/toasts.js";
import { Check, Choice, FORMATS } from "./controls.js";

interface ExportDialogProps {
  type: TypeView;
  /** The table's `query` argument, if it has one. */
  filter: object | undefined;
  onClose: () => void;
}

/** A form's answer goes straight to the browser's downloads, and its fields are in no address. */
function download(ticket: ExportTicket): void {
  const form = document.createElement("form");
  Object.assign(form, { method: "POST", action: apiPath("/download"), hidden: true });
  for (const name of ["order", "pass"] as const) {
    const input = document.createElement("input");
    form.append(Object.assign(input, { type: "hidden", name, value: ticket[name] }));
  }
  document.body.append(form);
  form.submit();
  form.remove();
}

export function ExportDialog({ type, filter, onClose }: ExportDialogProps): ReactElement {
  const { user } = useClient();
  const toast = useToast();
  const [format, setFormat] = useState<Format>("csv");
  const [bom, setBom] = useState(false);
  const [filtered, setFiltered] = useState(true);
  const starter = useRef<HTMLButtonElement>(null);
  const order: ExportOrder = {
    type: type.key,
    user,
    format,
    bom: bom && format === "csv",
    filter: filtered ? stringify(filter) : undefined,
  };
  const { mutate, error, isPending } = useMutation({
    mutationFn: () => post<ExportTicket>("/export", order),
  });
  const onSuccess = (ticket: ExportTicket): void => {
    download(ticket);
    toast("The export is in your browser's downloads.");
    onClose();
  };
  const footer = (
    <>
      <button className="button" onClick={onClose}>
        Cancel
      </button>
      <button
        className="button primary"
        ref={starter}
        aria-disabled={isPending}
        onClick={() => {
          if (!isPending) mutate(undefined, { onSuccess });
        }}
      >
        Download
      </button>
    </>
  );
  return (
    <Modal title={`Export ${type.name}`} footer={footer} initialFocus={starter} onClose={onClose}>
      <div className="stack transfer">
        <p className="muted">
          Every field of the records that {user ?? "an anonymous caller"} may read, oldest first.
          Files and flow states are not included.
        </p>
        <Choice label="Format" choices={FORMATS} value={format} onChange={setFormat} />
        {filter && (
          <Check
            label="Only records that match the filters"
            value={filtered}
            onChange={setFiltered}
          />
        )}
        {format === "csv" && (
          <Check label="Add a byte-order mark, for Excel" value={bom} onChange={setBom} />
        )}
        {error && <ErrorNote error={error} />}
      </div>
    </Modal>
  );
}

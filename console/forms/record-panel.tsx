import "./forms.css";
import { LoaderCircle, Trash2 } from "lucide-react";
import { type KeyboardEvent, type ReactElement, useEffect, useRef, useState } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";
import { RecordStates } from "../flows/record-states.js";
import { labelOf } from "../relations/labels.js";
import { UserChoice } from "../shell/user-choice.js";
import { Modal } from "../ui/modal.js";
import { Empty, Loading } from "../ui/states.js";
import { useToast } from "../ui/toasts.js";
import { CONTROLS, pathOfControl } from "./editing.js";
import { FailureNote } from "./failure-note.js";
import { isDirty } from "./form-state.js";
import type { Issues } from "./input.js";
import { DeleteQuestion, DiscardQuestion } from "./questions.js";
import { RecordId, RecordStamps, RelatedRecords } from "./record-facts.js";
import { RecordForm } from "./record-form.js";
import { useForm } from "./use-form.js";
import { useSave } from "./use-save.js";

interface RecordPanelProps {
  type: TypeView;
  /** Absent for a new record. */
  id: string | undefined;
  onClose: () => void;
}

/** The browser gives a date or time that is half filled in as no value at all. */
function unfinishedControls(body: HTMLElement | null): Issues {
  const inputs = [...(body?.querySelectorAll("input") ?? [])];
  const unfinished = inputs.filter(({ validity }) => validity.badInput);
  return new Map(
    unfinished.map((input) => [pathOfControl(input), "Complete this, or clear all of it."]),
  );
}

export function RecordPanel({ type, id, onClose }: RecordPanelProps): ReactElement {
  const toast = useToast();
  const form = useForm(type, id);
  const saving = useSave(type, form);
  const [question, setQuestion] = useState<"discard" | "delete">();
  const body = useRef<HTMLDivElement>(null);
  const { state, reading, foreign } = form;
  const { exists, stored } = state;
  const dirty = isDirty(state);
  const missing = reading.data?.record === null;
  const record = missing || foreign ? undefined : stored;
  const editable = !foreign && (!id || dirty || record !== undefined);
  const savable = !saving.busy && (dirty || !exists);
  const label = record && labelOf(type, record);

  useEffect(() => {
    const invalid = body.current?.querySelector<HTMLElement>("[aria-invalid=true], [data-invalid]");
    invalid?.focus({ preventScroll: true });
    invalid?.scrollIntoView({ block: invalid.role === "group" ? "start" : "center" });
  }, [saving.refusals]);

  const end = (done?: string): void => {
    form.finish();
    if (done) toast(`${done} the ${type.name}`);
    if (body.current) onClose();
  };
  const close = (): void => (dirty ? setQuestion("discard") : end());
  const save = async (): Promise<void> => {
    if (savable && (await saving.save(unfinishedControls(body.current))))
      end(id ? "Saved" : "Created");
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    // The keys of dialogs over this one come here too.
    if (!(event.target as Element).closest("[role=dialog]")?.contains(body.current)) return;
    event.preventDefault();
    event.stopPropagation();
    void save();
  };

  const footer = editable && (
    <>
      {record && (
        <button
          type="button"
          className="button danger form-delete"
          onClick={() => setQuestion("delete")}
        >
          <Trash2 /> Delete
        </button>
      )}
      {dirty && <span className="muted">Unsaved</span>}
      <button type="button" className="button" onClick={close}>
        Cancel
      </button>
      <button
        type="button"
        className="button primary"
        title="Ctrl+Enter"
        aria-keyshortcuts="Control+Enter Meta+Enter"
        aria-disabled={!savable}
        onClick={() => void save()}
      >
        {saving.busy && <LoaderCircle className="spinner" />}
        {exists ? "Save" : "Create"}
      </button>
    </>
  );
  const title = (
    <span className="form-title">
      {exists ? type.name : `New ${type.name}`}
      {label && label !== record.id && <span className="muted"> {label}</span>}
    </span>
  );
  const firstControl = (): HTMLElement | true =>
    body.current?.querySelector<HTMLElement>(CONTROLS) ?? true;
  const unread = reading.error ?? reading.data?.fault;

  return (
    <div className="form-keys" onKeyDownCapture={onKeyDown}>
      <Modal
        shape="side"
        title={title}
        footer={footer}
        initialFocus={id ? undefined : firstControl}
        onClose={close}
      >
        <div ref={body} className="form-body">
          {saving.refusal.error && (
            <div tabIndex={-1} data-invalid>
              <FailureNote error={saving.refusal.error} />
            </div>
          )}
          {unread && !saving.refusal.error && (
            <FailureNote error={unread} onRetry={reading.refetch} />
          )}
          {missing && !saving.refusal.error && (
            <Empty title={`There is no such ${type.name} that you can read`}>
              <p>It may have been deleted, or be hidden from the user that you are acting as.</p>
              <UserChoice />
            </Empty>
          )}
          {!editable && !unread && !missing && <Loading />}
          {foreign && dirty && (
            <p className="form-warning" role="status">
              Your unsaved changes are kept for a user who can read this record.
            </p>
          )}
          {form.restored && dirty && editable && (
            <p className="form-warning" role="status">
              Your unsaved changes from before are back.
            </p>
          )}
          {record && <RecordId id={state.id} />}
          {editable && <RecordForm type={type} form={form} saving={saving} />}
          {record && (
            <>
              <RecordStates type={type} id={state.id} />
              <RelatedRecords type={type} record={record} />
              <RecordStamps type={type} record={record} />
            </>
          )}
        </div>
        {question === "discard" && (
          <DiscardQuestion
            saving={saving.busy}
            onYes={() => end()}
            onNo={() => setQuestion(undefined)}
          />
        )}
        {question === "delete" && (
          <DeleteQuestion
            type={type}
            id={state.id}
            label={label ?? state.id}
            onYes={() => end("Deleted")}
            onNo={() => setQuestion(undefined)}
          />
        )}
      </Modal>
    </div>
  );
}

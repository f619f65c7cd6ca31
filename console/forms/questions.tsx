// What a panel asks before anything is lost.
import { useMutation, useQueryClient } from "@tanstack/react-query";
import { type ReactElement, type ReactNode, useRef } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";
import { useClient } from "../api/client.js";
import { RequestError } from "../api/errors.js";
import { deleteRecords } from "../records/delete-records.js";
import { Modal } from "../ui/modal.js";
import { FailureNote } from "./failure-note.js";

interface Answers {
  onYes: () => void;
  onNo: () => void;
}

interface QuestionProps extends Answers {
  title: string;
  yes: string;
  no: string;
  busy?: boolean;
  children: ReactNode;
}

function Question({ title, yes, no, busy, onYes, onNo, children }: QuestionProps): ReactElement {
  const safe = useRef<HTMLButtonElement>(null);
  const footer = (
    <>
      <button ref={safe} type="button" className="button" onClick={onNo}>
        {no}
      </button>
      <button
        type="button"
        className="button danger"
        aria-disabled={busy}
        onClick={() => busy || onYes()}
      >
        {yes}
      </button>
    </>
  );
  return (
    <Modal title={title} footer={footer} initialFocus={safe} onClose={onNo}>
      <div className="stack tight">{children}</div>
    </Modal>
  );
}

export function DiscardQuestion({
  saving,
  ...answers
}: Answers & { saving: boolean }): ReactElement {
  return (
    <Question title="Discard your changes?" yes="Discard" no="Keep editing" {...answers}>
      <p>
        {saving
          ? "They are being saved, and some may be stored already."
          : "They have not been saved."}
      </p>
    </Question>
  );
}

interface DeleteQuestionProps extends Answers {
  type: TypeView;
  id: string;
  label: string;
}

/** `onYes` is called once the record is gone. */
export function DeleteQuestion({
  type,
  id,
  label,
  onYes,
  onNo,
}: DeleteQuestionProps): ReactElement {
  const client = useClient();
  const queries = useQueryClient();
  const { mutate, isPending, error } = useMutation({
    mutationFn: async () => {
      const refusal = (await deleteRecords(client, type, [id])).get(id);
      if (refusal) throw new RequestError([refusal]);
    },
    onSuccess: () => {
      onYes();
      void queries.invalidateQueries({ queryKey: ["client"] });
    },
  });
  return (
    <Question
      title={`Delete this ${type.name}?`}
      yes="Delete"
      no="Cancel"
      busy={isPending}
      onYes={mutate}
      onNo={onNo}
    >
      <p className="form-doomed">
        <strong>{label}</strong> will be deleted{type.files?.length ? ", with its files" : ""}. This
        cannot be undone.
      </p>
      {error && <FailureNote error={error} />}
    </Question>
  );
}

import { useMutation } from "@tanstack/react-query";
import { Download, Trash2, Undo2, Upload } from "lucide-react";
import { type ReactElement, useRef } from "react";
import type { FileField } from "../../runtime/console/contract/app.js";
import { useClient } from "../api/client.js";
import { Moment, sizeText } from "../ui/format.js";
import { IconButton } from "../ui/icon-button.js";
import { noteIds, useEditing } from "./editing.js";
import { FieldNotes } from "./field-notes.js";
import { downloadFile, filePath, storedFile } from "./file-api.js";
import type { FormState } from "./form-state.js";

interface FileEditorProps {
  field: FileField;
  form: FormState;
  /** From 0 to 1, while the file is being sent. */
  progress: number | undefined;
  /** A file to send, null to delete, or nothing to leave the stored one. */
  onChange: (file: File | null | undefined) => void;
}

export function FileEditor({ field, form, progress, onChange }: FileEditorProps): ReactElement {
  const { name } = field;
  const { type, issues } = useEditing();
  const client = useClient();
  const chooser = useRef<HTMLInputElement>(null);
  const button = useRef<HTMLButtonElement>(null);
  const stored = storedFile(form.stored, name);
  const chosen = form.files.get(name);
  const download = useMutation({
    mutationFn: () => downloadFile(client, filePath(type, name, form.id), `${name}-${form.id}`),
  });
  const change = (file: File | null | undefined): void => {
    onChange(file);
    button.current?.focus();
  };
  const verb = chosen || stored ? "Replace" : "Choose";
  return (
    <div className="form-field" role="group" aria-label={name}>
      <div className="form-heading">
        <span className="form-name">{name}</span>
        <span className="form-kind">file</span>
      </div>
      <div>
        <div className="form-control">
          <span className={chosen || (stored && chosen !== null) ? "form-file" : "form-file muted"}>
            {chosen && `${chosen.name}, ${sizeText(chosen.size)}`}
            {chosen === null && "Deleted when you save"}
            {chosen === undefined &&
              (stored ? `${stored.contentType}, ${sizeText(stored.size)}` : "No file")}
          </span>
          <input
            ref={chooser}
            type="file"
            hidden
            onChange={({ target }) => {
              if (target.files?.[0]) onChange(target.files[0]);
              target.value = "";
            }}
          />
          {chosen !== undefined && (
            <IconButton
              label={`Undo the change to ${name}`}
              icon={Undo2}
              onClick={() => change(undefined)}
            />
          )}
          {chosen === undefined && stored && (
            <>
              <IconButton
                label={`Download ${name}`}
                icon={Download}
                aria-disabled={download.isPending}
                onClick={() => download.isPending || download.mutate()}
              />
              <IconButton label={`Delete ${name}`} icon={Trash2} onClick={() => change(null)} />
            </>
          )}
          <button
            ref={button}
            type="button"
            className="button"
            aria-label={`${verb} ${name}`}
            aria-describedby={noteIds(name).join(" ")}
            data-invalid={issues.has(name) || undefined}
            onClick={() => chooser.current?.click()}
          >
            <Upload /> {verb}
          </button>
        </div>
        {progress !== undefined && (
          <progress className="form-progress" aria-label={`Sending ${name}`} value={progress} />
        )}
        <FieldNotes path={name} field={field} issue={issues.get(name) ?? download.error?.message}>
          {chosen && progress === undefined && <p>Sent when you save.</p>}
          {chosen === undefined && stored && (
            <p>
              Uploaded <Moment at={stored.lastUploadedAt} />
            </p>
          )}
        </FieldNotes>
      </div>
    </div>
  );
}

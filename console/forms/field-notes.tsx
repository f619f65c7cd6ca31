import type { ReactElement, ReactNode } from "react";
import type { Field } from "../../runtime/console/contract/app.js";
import type { Draft } from "./drafts.js";
import { noteIds, useEditing } from "./editing.js";

interface FieldNotesProps {
  path: string;
  field: Pick<Field, "description" | "deprecated" | "hooks">;
  issue: string | undefined;
  children?: ReactNode;
}

export function draftText(draft: Draft): string {
  if (draft === null) return "NULL";
  return typeof draft === "string" ? draft : JSON.stringify(draft, null, 2);
}

/** What is said under a control, which names `noteIds` as its description. */
export function FieldNotes({ path, field, issue, children }: FieldNotesProps): ReactElement {
  const { exists, clashes, edit } = useEditing();
  const [issueId, notesId] = noteIds(path);
  const theirs = clashes.get(path);
  return (
    <>
      <p id={issueId} className="form-issue">
        {issue}
      </p>
      <div id={notesId} className="form-notes">
        {theirs !== undefined && (
          <div className="form-warning">
            <p>Somebody else has changed this to:</p>
            <pre>{draftText(theirs)}</pre>
            <button type="button" className="button" onClick={() => edit(path, theirs)}>
              Use their value
            </button>
          </div>
        )}
        {field.description && <p>{field.description}</p>}
        {field.deprecated !== undefined && (
          <p>
            <span className="badge warning">Deprecated</span> {field.deprecated}
          </p>
        )}
        {field.hooks?.[exists ? "update" : "create"] && <p>A hook may fill or replace this.</p>}
        {children}
      </div>
    </>
  );
}

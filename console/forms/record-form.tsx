import { type ReactElement, useCallback, useMemo } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";
import { type Draft, isWithin, same, valueAt, withValue } from "./drafts.js";
import { type Editing, EditingContext } from "./editing.js";
import { MembersEditor } from "./field-editor.js";
import { draftText } from "./field-notes.js";
import { FileEditor } from "./file-editor.js";
import type { Form } from "./use-form.js";
import type { Saving } from "./use-save.js";

interface RecordFormProps {
  type: TypeView;
  form: Form;
  saving: Saving;
}

export function RecordForm({ type, form, saving }: RecordFormProps): ReactElement {
  const { state, setState } = form;
  const { exists, base, clashes, values, strays } = state;
  const { busy, upload, refusal, setRefusal } = saving;

  const forgive = useCallback(
    (path: string): void =>
      setRefusal((last) => {
        const left = [...last.issues].filter(([at]) => !isWithin(at, path) && !isWithin(path, at));
        return left.length === last.issues.size ? last : { ...last, issues: new Map(left) };
      }),
    [setRefusal],
  );
  const editing = useMemo((): Editing => {
    const edit = (path: string, value: Draft): void => {
      // It would be neither sent nor kept.
      if (busy) return;
      forgive(path);
      setState((now) => {
        const edited = withValue(now.values, path, value);
        const left = now.clashes.filter((at) => !same(valueAt(edited, at), valueAt(now.base, at)));
        const settled = left.length < now.clashes.length;
        return { ...now, values: edited, clashes: settled ? left : now.clashes };
      });
    };
    const theirs = new Map(clashes.map((path) => [path, valueAt(base, path) ?? null]));
    return { type, exists, issues: refusal.issues, clashes: theirs, edit };
  }, [type, exists, refusal.issues, clashes, base, busy, forgive, setState]);

  const changeFile = (name: string, file: File | null | undefined): void => {
    if (busy) return;
    forgive(name);
    setState((now) => {
      const files = new Map(now.files);
      if (file === undefined) files.delete(name);
      else files.set(name, file);
      return { ...now, files, replaced: new Map(now.replaced).set(name, now.stored) };
    });
  };
  // A file stays in sight when a deploy removes its field, so that the choice can be undone.
  const declared = type.files ?? [];
  const removed = [...state.files.keys()].filter(
    (name) => !declared.some((file) => file.name === name),
  );
  const files = [...declared, ...removed.map((name) => ({ name }))];

  return (
    <EditingContext.Provider value={editing}>
      <div className="form-members" aria-busy={busy}>
        {[...strays].map(([path, draft]) => (
          <div key={path} className="form-warning" role="status">
            <p>A deploy has removed or reshaped {path}, so this will not be saved:</p>
            <pre>{draftText(draft)}</pre>
          </div>
        ))}
        <MembersEditor
          holder={{ fields: state.fields, relations: type.relations }}
          path=""
          values={values}
        />
        {files.map((field) => (
          <FileEditor
            key={field.name}
            field={field}
            form={state}
            progress={upload?.field === field.name ? upload.share : undefined}
            onChange={(file) => changeFile(field.name, file)}
          />
        ))}
      </div>
    </EditingContext.Provider>
  );
}

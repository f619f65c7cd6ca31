// The editors of fields, objects and lists, which contain each other.
import { ArrowUpDown, Plus } from "lucide-react";
import { memo, type ReactElement, type ReactNode, useState } from "react";
import { flushSync } from "react-dom";
import type { Field, Relation } from "../../runtime/console/contract/app.js";
import { useApp } from "../api/app.js";
import { type Reference, referenceOf } from "../relations/references.js";
import { RelationPicker } from "../relations/relation-picker.js";
import { IconButton } from "../ui/icon-button.js";
import {
  type Draft,
  emptyOf,
  itemOf,
  memberPath,
  type Members,
  mustBeGiven,
  served,
} from "./drafts.js";
import { controlId, focusWithin, noteIds, useEditing } from "./editing.js";
import { FieldHeading, NullToggle } from "./field-heading.js";
import { FieldNotes } from "./field-notes.js";
import { ListItems } from "./list-items.js";
import { utcOf } from "./local-time.js";
import { RelationControl } from "./relation-control.js";
import { type ControlAttributes, ScalarControl } from "./scalar-control.js";

interface EditorProps {
  field: Field;
  path: string;
  value: Draft;
  reference?: Reference;
}

interface ItemProps {
  /** An item of a list has no heading, and so has this for its name. */
  label?: string;
  buttons?: ReactNode;
}

function attributesOf(field: Field, path: string, issue: string | undefined): ControlAttributes {
  return {
    id: controlId(path),
    "aria-describedby": noteIds(path).join(" "),
    "aria-invalid": issue === undefined ? undefined : true,
    "aria-required": mustBeGiven(field) || undefined,
  };
}

function ScalarEditor(props: EditorProps & ItemProps): ReactElement {
  const { field, path, reference, label, buttons } = props;
  const { issues, edit } = useEditing();
  const value = props.value as string | null;
  const issue = issues.get(path);
  const attributes = {
    ...attributesOf(field, path, issue),
    "aria-label": label ?? (reference && field.name),
  };
  const control = { value, attributes, onChange: (next: Draft) => edit(path, next) };
  const utc = field.type === "datetime" && value !== null && utcOf(value);
  return (
    <div>
      <div className="form-control">
        {reference ? (
          <RelationControl reference={reference} {...control} />
        ) : (
          <ScalarControl field={field} {...control} />
        )}
        {buttons ?? (!reference && <NullToggle field={field} path={path} value={value} />)}
      </div>
      <FieldNotes path={path} field={field} issue={issue}>
        {utc && <p>In UTC: {utc}</p>}
      </FieldNotes>
    </div>
  );
}

function ChipsEditor({
  field,
  path,
  value,
  reference,
  buttons,
}: EditorProps & ItemProps & { reference: Reference }): ReactElement {
  const { issues, edit } = useEditing();
  const keys = (value ?? []) as (string | null)[];
  const ofItems = keys.flatMap((_, index) => {
    const issue = issues.get(`${path}[${index}]`);
    return issue === undefined ? [] : [`Item ${index + 1}: ${issue}`];
  });
  const issue = issues.get(path) ?? (ofItems.join("\n") || undefined);
  return (
    <div>
      <div className="form-control">
        <RelationPicker
          {...reference}
          {...attributesOf(field, path, issue)}
          aria-label={field.name}
          multiple
          value={keys.filter((key) => key !== null)}
          onChange={(next) => edit(path, next)}
        />
        {keys.length > 1 && buttons}
        <NullToggle field={field} path={path} value={value} />
      </div>
      <FieldNotes path={path} field={field} issue={issue} />
    </div>
  );
}

function GroupContent({ field, path, value, reference }: EditorProps): ReactElement {
  const { edit } = useEditing();
  if (field.array) {
    const item = itemOf(field);
    const Editor = field.type === "nested" ? GroupEditor : ScalarEditor;
    return (
      <ListItems
        name={field.name}
        items={(value ?? []) as Draft[]}
        fresh={reference ? null : emptyOf(item)}
        onChange={(items) => edit(path, items)}
      >
        {(draft, index, buttons) => (
          <Editor
            field={item}
            path={`${path}[${index}]`}
            value={draft}
            reference={reference}
            label={`${field.name} ${index + 1}`}
            buttons={buttons}
          />
        )}
      </ListItems>
    );
  }
  if (value !== null) return <MembersEditor holder={field} path={path} values={value as Members} />;
  const fill = (): void => {
    flushSync(() => edit(path, emptyOf(field)));
    focusWithin(document.getElementById(controlId(path)));
  };
  return (
    <button
      type="button"
      className="button form-add"
      aria-label={`Fill in ${field.name}`}
      onClick={fill}
    >
      <Plus /> Fill in
    </button>
  );
}

/** An object or a list. */
function GroupEditor({ label, buttons, ...props }: EditorProps & ItemProps): ReactElement {
  const { field, path, value, reference } = props;
  const issue = useEditing().issues.get(path);
  return (
    <div
      id={controlId(path)}
      className="form-group"
      role="group"
      tabIndex={-1}
      aria-label={label ?? field.name}
      aria-describedby={noteIds(path).join(" ")}
      data-invalid={issue === undefined ? undefined : true}
    >
      <div className="form-group-head">
        {label ? (
          <span className="muted">{label}</span>
        ) : (
          <FieldHeading field={field} reference={reference} />
        )}
        {buttons ?? <NullToggle field={field} path={path} value={value} />}
      </div>
      <FieldNotes path={path} field={field} issue={issue} />
      <GroupContent {...props} />
    </div>
  );
}

const FieldEditor = memo(function FieldEditor({
  relations,
  ...given
}: EditorProps & { relations: Relation[] | undefined }): ReactElement {
  const { field, path } = given;
  const { type } = useEditing();
  const reference = referenceOf(useApp(), type, field, relations ?? []);
  const props = { ...given, reference };
  // Chips have no order to speak of, so a list of relations can be opened into rows.
  const [inRows, setInRows] = useState(false);
  const chips = field.array && reference && !inRows;
  if (!chips && (field.array || field.type === "nested")) return <GroupEditor {...props} />;
  const reorder = (): void => {
    flushSync(() => setInRows(true));
    document.getElementById(controlId(path))?.focus();
  };
  return (
    <div className="form-field">
      <FieldHeading field={field} reference={reference} path={path} />
      {chips ? (
        <ChipsEditor
          {...given}
          reference={reference}
          buttons={
            <IconButton label={`Reorder ${field.name}`} icon={ArrowUpDown} onClick={reorder} />
          }
        />
      ) : (
        <ScalarEditor {...props} />
      )}
    </div>
  );
});

interface MembersEditorProps {
  /** A type or a nested object. */
  holder: Pick<Field, "fields" | "relations">;
  path: string;
  values: Members;
}

export function MembersEditor({ holder, path, values }: MembersEditorProps): ReactElement {
  return (
    <div className="form-members">
      {served(holder.fields).map((field) => (
        <FieldEditor
          key={field.name}
          field={field}
          relations={holder.relations}
          path={memberPath(path, field.name)}
          value={values[field.name] ?? null}
        />
      ))}
    </div>
  );
}

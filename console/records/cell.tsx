// A value in one line of a table.
import { Check, Minus, Paperclip } from "lucide-react";
import { memo, type ReactElement, type ReactNode } from "react";
import { Link } from "wouter";
import type { Field } from "../../runtime/console/contract/app.js";
import { recordsPath } from "../api/app.js";
import type { Row } from "../relations/labels.js";
import type { Reference } from "../relations/references.js";
import type { Choice } from "../relations/search.js";
import { counted, Moment, sizeText } from "../ui/format.js";
import { type Column, servedFields } from "./columns.js";
import { ITEMS_SHOWN } from "./use-records.js";

/** More than a column shows, so the page stays light however long the text. */
const CHARACTERS = { shown: 120, tooltip: 1000, needingTooltip: 30 };

const NULL = <span className="records-absent">null</span>;

function cut(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length).toWellFormed()}…` : text;
}

function Text({ text }: { text: string }): ReactElement {
  if (text === "") return <span className="records-absent">empty</span>;
  const title = text.length > CHARACTERS.needingTooltip ? cut(text, CHARACTERS.tooltip) : undefined;
  const line = cut(text, CHARACTERS.shown).replace(/\r\n?|\n/g, " ↵ ");
  return <bdi title={title}>{text.trim() === "" ? `"${line}"` : line}</bdi>;
}

function ShortId({ id }: { id: string }): ReactElement {
  return (
    <span className="mono" title={id}>
      {id.slice(0, 8)}
    </span>
  );
}

function summaryOf(field: Field, value: unknown): string {
  if (Array.isArray(value)) return `[${counted(value.length, "item")}]`;
  if (field.type !== "nested") return String(value);
  const members = servedFields(field.fields).flatMap((member) => {
    const held = (value as Row)[member.name];
    return held === null ? [] : [`${member.name}: ${summaryOf(member, held)}`];
  });
  return `{${members.join(", ")}}`;
}

function Element({ field, value }: { field: Field; value: unknown }): ReactNode {
  const text = summaryOf(field, value);
  switch (field.type) {
    case "boolean":
      return (
        <span className={value ? "records-mark" : "records-mark muted"}>
          {value ? <Check /> : <Minus />} {text}
        </span>
      );
    case "enum":
      return <span className="badge">{text}</span>;
    case "uuid":
      return <ShortId id={text} />;
    case "datetime":
      return <Moment at={text} />;
    default:
      return <Text text={text} />;
  }
}

interface CellProps {
  column: Column;
  value: unknown;
  /** Of a relation's targets, once they are known. */
  labels: Map<string, Choice> | undefined;
  tabIndex: number;
}

function Target(props: CellProps & { field: Field; reference: Reference }): ReactNode {
  const { field, reference, value, labels, tabIndex } = props;
  if (!labels) return <span className="records-pending" />;
  const { id, label } = labels.get(String(value)) ?? {};
  if (id === undefined || label === undefined) return <Element field={field} value={value} />;
  return (
    <Link href={recordsPath(reference.target, id)} tabIndex={tabIndex}>
      {label === id ? <ShortId id={id} /> : <Text text={label} />}
    </Link>
  );
}

function StoredFile({ size, contentType }: Row): ReactNode {
  if (size === null) return <span className="records-absent">no file</span>;
  return (
    <span className="records-mark">
      <Paperclip /> {sizeText(Number(size))} <span className="muted">{contentType as string}</span>
    </span>
  );
}

function Content(props: CellProps): ReactNode {
  const { column, value } = props;
  const { kind, field, reference } = column;
  // A column that has just been shown has no values until the page is read again.
  if (value === undefined) return null;
  if (value === null) return NULL;
  if (!field) {
    if (kind === "file") return <StoredFile {...(value as Row)} />;
    const state = (value as { currentState: string | null }).currentState;
    return state === null ? NULL : <span className="badge accent">{state}</span>;
  }
  const element = (item: unknown): ReactElement =>
    reference ? (
      <Target {...props} field={field} reference={reference} value={item} />
    ) : (
      <Element field={field} value={item} />
    );
  if (!Array.isArray(value)) return element(value);
  if (value.length === 0) return <span className="records-absent">no items</span>;
  if (field.type === "nested") {
    const items = value.slice(0, 10).map((item) => cut(summaryOf(field, item), CHARACTERS.shown));
    return <span title={items.join("\n")}>{counted(value.length, "item")}</span>;
  }
  return (
    <span className="records-list">
      {value.slice(0, ITEMS_SHOWN).map((item, at) => (
        <span key={at}>{element(item)}</span>
      ))}
      {value.length > ITEMS_SHOWN && <small>+{value.length - ITEMS_SHOWN}</small>}
    </span>
  );
}

// A key press changes a row or two of hundreds, so the other cells are not rendered again.
export const Cell = memo(Content);

export const IdLink = memo(function IdLink({ id, href }: { id: string; href: string }) {
  return (
    <Link className="records-id" href={href} tabIndex={-1}>
      <ShortId id={id} />
    </Link>
  );
});

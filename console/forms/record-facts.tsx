// What a panel shows of a record besides its fields.
import { Copy } from "lucide-react";
import { Fragment, type ReactElement, useRef } from "react";
import { Link } from "wouter";
import type { TypeView } from "../../runtime/console/contract/app.js";
import { useApp, useUserName } from "../api/app.js";
import { filteredPath } from "../records/view.js";
import type { Row } from "../relations/labels.js";
import { relatedLists } from "../relations/references.js";
import { Moment } from "../ui/format.js";
import { IconButton } from "../ui/icon-button.js";
import { useToast } from "../ui/toasts.js";
import { stampsOf } from "./record-api.js";

interface FactsProps {
  type: TypeView;
  record: Row;
}

export function RecordId({ id }: { id: string }): ReactElement {
  const toast = useToast();
  const text = useRef<HTMLElement>(null);
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(id);
      toast("Copied the id");
    } catch {
      // Only pages served over TLS or from this machine have a clipboard.
      if (text.current) getSelection()?.selectAllChildren(text.current);
      toast("The id is selected, for you to copy");
    }
  };
  return (
    <div className="form-field">
      <div className="form-heading">
        <span className="form-name">id</span>
      </div>
      <div className="form-id">
        <code ref={text}>{id}</code>
        <IconButton label="Copy the id" icon={Copy} onClick={() => void copy()} />
      </div>
    </div>
  );
}

export function RelatedRecords({ type, record }: FactsProps): ReactElement | null {
  const lists = relatedLists(useApp(), type).flatMap((list) => {
    const value = record[list.ownField] as string | number | unknown[] | null | undefined;
    const single = value !== null && value !== undefined && !Array.isArray(value);
    return single ? [{ ...list, href: filteredPath(list.type, list.field, String(value)) }] : [];
  });
  if (lists.length === 0) return null;
  return (
    <section className="form-section" aria-label="Related records">
      <h3>Related records</h3>
      <ul className="form-related">
        {lists.map(({ name, description, href, type: source, field }) => (
          <li key={name}>
            <Link href={href}>{name}</Link>
            <span className="muted">{description ?? `${source.name}.${field}`}</span>
          </li>
        ))}
      </ul>
    </section>
  );
}

export function RecordStamps({ type, record }: FactsProps): ReactElement {
  const nameOf = useUserName();
  const stamps = new Map(stampsOf(type).map((name) => [name, record[name] as string | null]));
  return (
    <dl className="form-section facts">
      {(["created", "updated"] as const).map((stamp) => {
        const [at, by] = [stamps.get(stamp), stamps.get(`${stamp}ByID`)];
        return (
          at && (
            <Fragment key={stamp}>
              <dt>{stamp === "created" ? "Created" : "Updated"}</dt>
              <dd>
                <Moment at={at} />
                {by && ` by ${nameOf(by)}`}
              </dd>
            </Fragment>
          )
        );
      })}
    </dl>
  );
}

import { ArrowUpRight } from "lucide-react";
import type { ReactElement } from "react";
import { Link } from "wouter";
import { recordsPath } from "../api/app.js";
import type { Reference } from "../relations/references.js";
import { RelationPicker } from "../relations/relation-picker.js";
import { useChosen } from "../relations/use-choices.js";
import type { ControlAttributes } from "./scalar-control.js";

interface RelationControlProps {
  reference: Reference;
  value: string | null;
  attributes: ControlAttributes;
  onChange: (value: string | null) => void;
}

/** A picker, and a link to the record that it holds. */
export function RelationControl(props: RelationControlProps): ReactElement {
  const { reference, value, attributes, onChange } = props;
  const [chosen] = useChosen(reference, value === null ? [] : [value]);
  const label = `Open ${reference.target.name} ${chosen?.label ?? ""}`;
  return (
    <>
      <RelationPicker {...reference} {...attributes} value={value} onChange={onChange} />
      {chosen?.id && (
        <Link
          className="button quiet icon"
          href={recordsPath(reference.target, chosen.id)}
          aria-label={label}
          title={label}
        >
          <ArrowUpRight />
        </Link>
      )}
    </>
  );
}

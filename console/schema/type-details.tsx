import type { ReactElement } from "react";
import { Link } from "wouter";
import type { TypeView } from "../../runtime/console/contract/app.js";
import type { LinkView } from "../../runtime/console/contract/diagrams.js";
import { Part } from "../graph/pane.js";
import { FieldItem } from "./field-item.js";
import { ID_FIELD, withMembers } from "./field-text.js";
import { Permissions } from "./permissions.js";

interface TypeDetailsProps {
  type: TypeView;
  links: LinkView[];
  pathTo: (key: string) => string;
}

function nameOf(key: string): string {
  return key.slice(key.lastIndexOf("/") + 1);
}

function Listed({
  title,
  children,
}: {
  title: string;
  children: ReactElement[];
}): ReactElement | null {
  if (children.length === 0) return null;
  return (
    <Part title={title}>
      <ul className="graph-list">{children}</ul>
    </Part>
  );
}

export function TypeDetails({ type, links, pathTo }: TypeDetailsProps): ReactElement {
  const { key, description, fields, indexes = [], files = [] } = type;
  const linkItem = (link: LinkView, at: number, leaving: boolean): ReactElement => {
    const other = leaving ? link.target : link.source;
    const name = leaving ? link.relation?.name : link.relation?.backward?.name;
    return (
      <li key={at}>
        <div className="schema-line">
          {name && <strong>{name}</strong>}
          <span className="muted">
            {(leaving ? link.manyTargets : link.manySources) ? "many" : "one"}
          </span>
          <Link href={pathTo(other)}>{nameOf(other)}</Link>
          {!link.enforced && <span className="badge">no foreign key</span>}
        </div>
        <code className="muted">
          {nameOf(link.source)}.{link.field} → {nameOf(link.target)}.{link.targetField}
        </code>
      </li>
    );
  };
  return (
    <>
      {description && <p>{description}</p>}
      {type.extends && <p className="muted">It adds these fields to a type of another service.</p>}
      <Listed title="Fields">
        {[ID_FIELD, ...withMembers(fields)].map((field) => (
          <FieldItem key={field.name} field={field} />
        ))}
      </Listed>
      <Permissions permission={type.permission} />
      <Listed title="Links to">
        {links.filter(({ source }) => source === key).map((link, at) => linkItem(link, at, true))}
      </Listed>
      <Listed title="Linked from">
        {links.filter(({ target }) => target === key).map((link, at) => linkItem(link, at, false))}
      </Listed>
      <Listed title="Indexes">
        {indexes.map((index) => (
          <li key={index.name}>
            <div className="schema-line">
              <strong>{index.name}</strong> <span className="muted">{index.fields.join(", ")}</span>
              {index.unique && <span className="badge">unique</span>}
            </div>
          </li>
        ))}
      </Listed>
      <Listed title="Files">
        {files.map((file) => (
          <li key={file.name}>
            <strong>{file.name}</strong>
            {file.description && <p className="muted">{file.description}</p>}
          </li>
        ))}
      </Listed>
    </>
  );
}

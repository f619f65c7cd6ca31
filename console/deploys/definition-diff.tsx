import { structuredPatch } from "diff";
import { Fragment, type ReactElement, useMemo } from "react";

function Line({ text }: { text: string }): ReactElement {
  if (text.startsWith("+")) return <ins>{text}</ins>;
  return text.startsWith("-") ? <del>{text}</del> : <span>{text}</span>;
}

/** The lines that differ, with a few around them. */
export function DefinitionDiff({ before, after }: { before: string; after: string }): ReactElement {
  const { hunks } = useMemo(
    () => structuredPatch("", "", before && `${before}\n`, after && `${after}\n`),
    [before, after],
  );
  return (
    <pre className="code deploys-diff">
      {hunks.map(({ newStart, lines }, position) => (
        <Fragment key={newStart}>
          {position > 0 && <span className="muted">⋯</span>}
          {lines.map((text, index) => (
            <Line key={index} text={text} />
          ))}
        </Fragment>
      ))}
    </pre>
  );
}

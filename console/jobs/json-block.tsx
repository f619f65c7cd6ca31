import { parse, stringify } from "lossless-json";
import type { ReactElement } from "react";

function indented(text: string): string {
  try {
    return stringify(parse(text), null, 2) ?? text;
  } catch {
    return text;
  }
}

export function JsonBlock({ title, text }: { title: string; text: string }): ReactElement {
  return (
    <div className="stack tight">
      <h3>{title}</h3>
      <pre className="code">{indented(text)}</pre>
    </div>
  );
}

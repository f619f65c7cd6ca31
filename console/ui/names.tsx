import { Fragment, type ReactElement } from "react";

/** The words of a name such as `OrderLine` or `order_line`. */
export function wordsOf(name: string): string[] {
  return name.split(/(?<=[a-z\d])(?=[A-Z])|(?<=_)/);
}

/** One text, which may wrap after each of its parts. */
export function Wrapping({ parts }: { parts: string[] }): ReactElement[] {
  return parts.map((part, at) => (
    <Fragment key={at}>
      {part}
      <wbr />
    </Fragment>
  ));
}

import { X } from "lucide-react";
import { type ReactElement, type ReactNode, useRef } from "react";
import { IconButton } from "../ui/icon-button.js";
import "./graph.css";

interface SplitProps {
  /** Absent while nothing is selected. */
  pane?: { key: string; title: string; actions?: ReactNode; content: ReactNode };
  onClose: () => void;
  children: ReactNode;
}

/** A diagram, and beside it a pane that leaves the diagram usable. */
export function Split({ pane, onClose, children }: SplitProps): ReactElement {
  const root = useRef<HTMLDivElement>(null);
  const close = (): void => {
    root.current?.querySelector<HTMLElement>('[data-emphasis="selected"]')?.focus();
    onClose();
  };
  return (
    <div
      ref={root}
      className="graph-split"
      onKeyDown={({ key }) => pane && key === "Escape" && close()}
    >
      {children}
      {pane && (
        <section
          className="graph-pane"
          aria-label={pane.title}
          tabIndex={-1}
          // A link in it replaces the content, and the focus would be lost with that.
          onClick={({ target, currentTarget }) =>
            (target as Element).closest("a") && currentTarget.focus()
          }
        >
          <div className="dialog-head">
            <h2>{pane.title}</h2>
            {pane.actions}
            <IconButton label="Close" icon={X} onClick={close} />
          </div>
          <div key={pane.key} className="dialog-body stack" tabIndex={0}>
            {pane.content}
          </div>
        </section>
      )}
    </div>
  );
}

export function Part({ title, children }: { title: string; children: ReactNode }): ReactElement {
  return (
    <div className="stack tight">
      <h3 className="graph-part">{title}</h3>
      {children}
    </div>
  );
}

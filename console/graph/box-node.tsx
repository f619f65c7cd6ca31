import type { Node, NodeProps } from "@xyflow/react";
import { memo, type ReactElement } from "react";
import type { Box } from "./diagram.js";

export type Emphasis = "selected" | "near" | "far" | "plain";

export type BoxNode = Node<{ box: Box; emphasis: Emphasis; isTabStop: boolean }>;

/** The canvas hears its clicks and keys. */
export const BoxButton = memo(
  function BoxButton({ data: { box, emphasis, isTabStop } }: NodeProps<BoxNode>): ReactElement {
    return (
      <button
        type="button"
        className={`graph-box ${box.className ?? ""}`}
        data-box={box.id}
        data-emphasis={emphasis}
        aria-pressed={emphasis === "selected"}
        tabIndex={isTabStop ? 0 : -1}
      >
        {box.content}
      </button>
    );
  },
  ({ data: one }, { data: other }) =>
    one.box === other.box && one.emphasis === other.emphasis && one.isTabStop === other.isTabStop,
);

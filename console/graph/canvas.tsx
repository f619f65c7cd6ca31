import { Background, ReactFlow, ReactFlowProvider } from "@xyflow/react";
import "@xyflow/react/dist/base.css";
import { Maximize, Minus, Plus } from "lucide-react";
import {
  type KeyboardEvent,
  type ReactElement,
  type ReactNode,
  useEffect,
  useId,
  useMemo,
  useRef,
  useState,
} from "react";
import { IconButton } from "../ui/icon-button.js";
import { ErrorNote, Loading } from "../ui/states.js";
import { BoxButton, type BoxNode, type Emphasis } from "./box-node.js";
import type { Diagram, Point } from "./diagram.js";
import { MIN_ZOOM, nextBox } from "./geometry.js";
import "./graph.css";
import { Lines } from "./lines.js";
import { useCamera } from "./use-camera.js";
import { type Drawing, useLayout } from "./use-layout.js";

const NODE_TYPES = { box: BoxButton };
const PRO_OPTIONS = { hideAttribution: true };
const WAYS: Record<string, Point> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
};

interface CanvasProps {
  label: string;
  diagram: Diagram;
  selected: string | undefined;
  /** If given, the boxes that are neither among these nor selected recede. */
  near?: Set<string>;
  /** Each new object centres its box, and gives it the focus. */
  sought?: { id: string };
  note?: ReactNode;
  onSelect: (id: string) => void;
}

function boxAt(target: EventTarget): string | undefined {
  return (target as Element).closest<HTMLElement>("[data-box]")?.dataset.box;
}

function Drawn(props: CanvasProps & { drawing: Drawing }): ReactElement {
  const { label, drawing, selected, near, sought, note, onSelect } = props;
  const { diagram, layout } = drawing;
  const frame = useRef<HTMLDivElement>(null);
  const hint = useId();
  const camera = useCamera(frame, drawing, selected);
  const [focused, setFocused] = useState<string>();
  const tabStop = [focused, selected, diagram.boxes[0]?.id].find(
    (id) => id !== undefined && layout.areas.has(id),
  );

  const nodes = useMemo(() => {
    const emphasisOf = (id: string): Emphasis => {
      if (id === selected) return "selected";
      if (!near) return "plain";
      return near.has(id) ? "near" : "far";
    };
    return diagram.boxes.map((box): BoxNode => {
      const { x = 0, y = 0 } = layout.areas.get(box.id) ?? {};
      const { id, width, height } = box;
      const data = { box, emphasis: emphasisOf(id), isTabStop: id === tabStop };
      const size = { width, height, measured: { width, height } };
      return { id, type: "box", position: { x, y }, ...size, data };
    });
  }, [diagram, layout, selected, near, tabStop]);

  const focus = (id: string): void => {
    const button = frame.current?.querySelector<HTMLElement>(`[data-box="${CSS.escape(id)}"]`);
    button?.focus({ preventScroll: true });
  };
  const found = useRef<unknown>();
  useEffect(() => {
    if (!sought || found.current === sought || sought.id !== selected) return;
    if (!layout.areas.has(sought.id)) return;
    found.current = sought;
    focus(sought.id);
    camera.centre(sought.id);
  });

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [way, from] = [WAYS[event.key], boxAt(event.target)];
    if (way && from !== undefined && !event.shiftKey) focus(nextBox(layout, from, way) ?? from);
    else if (way) camera.pan(way);
    else if (event.key === "+" || event.key === "=") camera.zoomIn();
    else if (event.key === "-") camera.zoomOut();
    else if (event.key === "0") camera.fit();
    else return;
    event.preventDefault();
  };

  return (
    <div
      ref={frame}
      className={`graph-frame ${near ? "has-selection" : ""}`}
      onKeyDown={onKeyDown}
      onFocus={({ target }) => {
        const id = boxAt(target);
        if (id === undefined) return;
        setFocused(id);
        // A box that moved under the mouse would miss its click.
        if (target.matches(":focus-visible")) camera.reveal(id);
      }}
    >
      <ReactFlow
        aria-label={label}
        aria-describedby={hint}
        nodes={nodes}
        nodeTypes={NODE_TYPES}
        onNodeClick={(_event, node) => onSelect(node.data.box.id)}
        minZoom={MIN_ZOOM}
        paneDragThreshold={4}
        nodesDraggable={false}
        nodesConnectable={false}
        nodesFocusable={false}
        elementsSelectable={false}
        zoomOnDoubleClick={false}
        autoPanOnNodeFocus={false}
        deleteKeyCode={null}
        selectionKeyCode={null}
        panActivationKeyCode={null}
        disableKeyboardA11y
        proOptions={PRO_OPTIONS}
      >
        <Background gap={24} />
        <Lines drawing={drawing} selected={selected} />
      </ReactFlow>
      <p id={hint} hidden>
        Arrow keys go from box to box, and pan with Shift. Plus and minus zoom, and zero fits.
      </p>
      <div className="graph-foot">
        <div className="graph-controls card">
          <IconButton label="Zoom in" icon={Plus} onClick={camera.zoomIn} />
          <IconButton label="Zoom out" icon={Minus} onClick={camera.zoomOut} />
          <IconButton label="Fit to the window" icon={Maximize} onClick={camera.fit} />
        </div>
        {note && <p className="graph-note">{note}</p>}
      </div>
    </div>
  );
}

export function Canvas(props: CanvasProps): ReactElement {
  const { drawing, isPending, error, retry } = useLayout(props.diagram);
  return (
    <div className="graph-canvas" aria-busy={isPending}>
      {drawing && !error && (
        <ReactFlowProvider>
          <Drawn {...props} drawing={drawing} />
        </ReactFlowProvider>
      )}
      {isPending && <Loading label="Laying out the diagram" />}
      {error && (
        <div className="padded">
          <ErrorNote error={error} onRetry={retry} />
        </div>
      )}
    </div>
  );
}

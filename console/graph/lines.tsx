import { ViewportPortal } from "@xyflow/react";
import { memo, type ReactElement } from "react";
import type { Point } from "./diagram.js";
import type { Drawing } from "./use-layout.js";

const CORNER = 8;
const ARROW = 7;

/** The point on the way from `from` to `to`, no further than half of it. */
function towards(from: Point, to: Point, distance: number): Point {
  const share = Math.min(0.5, distance / (Math.hypot(to.x - from.x, to.y - from.y) || 1));
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}

const text = ({ x, y }: Point): string => `${x.toFixed(1)} ${y.toFixed(1)}`;

/** With rounded corners, and an arrowhead at its end. */
function pathOf(points: Point[]): string {
  const steps = points.map((point, at) => {
    const [before, after] = [points[at - 1], points[at + 1]];
    if (!before) return `M${text(point)}`;
    if (!after) return `L${text(point)}`;
    const [entry, exit] = [towards(point, before, CORNER), towards(point, after, CORNER)];
    return `L${text(entry)}Q${text(point)} ${text(exit)}`;
  });
  return steps.join("");
}

function arrowOf(points: Point[]): string {
  const [before, tip] = points.slice(-2);
  if (!before || !tip) return "";
  const back = Math.atan2(before.y - tip.y, before.x - tip.x);
  const barb = (turn: number): string =>
    text({ x: tip.x + ARROW * Math.cos(back + turn), y: tip.y + ARROW * Math.sin(back + turn) });
  return `M${barb(0.5)}L${text(tip)}L${barb(-0.5)}Z`;
}

interface LinesProps {
  drawing: Drawing;
  selected: string | undefined;
}

/** ELK's own routes, which keep clear of the boxes. The side pane says the same in words. */
export const Lines = memo(function Lines({ drawing, selected }: LinesProps): ReactElement {
  const routed = drawing.diagram.lines.map((line, at) => ({
    line,
    at,
    route: drawing.layout.routes[at] ?? { points: [] },
    className: line.from === selected || line.to === selected ? "lit" : "",
  }));
  // Those that are lit come last, and so lie on top.
  routed.sort((one, other) => one.className.length - other.className.length);
  return (
    <ViewportPortal>
      <svg className="graph-lines" aria-hidden>
        {routed.map(({ line, at, route, className }) => (
          <g key={at} className={className}>
            <path d={pathOf(route.points)} strokeDasharray={line.dashed ? "5 4" : undefined} />
            <path d={arrowOf(route.points)} className="graph-arrow" />
          </g>
        ))}
      </svg>
      {routed.map(({ line: { label }, at, route, className }) => {
        if (!label || !route.label) return null;
        const { width, height } = label;
        const style = { left: route.label.x, top: route.label.y, width, height };
        return (
          <span key={at} className={`graph-label ${className}`} style={style}>
            {label.text}
          </span>
        );
      })}
    </ViewportPortal>
  );
});

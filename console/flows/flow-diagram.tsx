import type { Box, Diagram, Line } from "../graph/diagram.js";
import { clamp, textWidth } from "../graph/measure.js";
import { counted } from "../ui/format.js";
import type { Step } from "./api.js";

const OPTIONS = {
  // The states' own order decides which lines lead back, so the first state stays first.
  "elk.layered.cycleBreaking.strategy": "MODEL_ORDER",
  "elk.layered.nodePlacement.strategy": "NETWORK_SIMPLEX",
  "elk.layered.spacing.nodeNodeBetweenLayers": "20",
  "elk.layered.spacing.edgeNodeBetweenLayers": "14",
  "elk.spacing.nodeNode": "30",
  "elk.spacing.edgeEdge": "14",
};
/** A longer flow runs down the page. */
const MOST_ACROSS = 4;

function boxOf(step: Step, isFirst: boolean, count: number | undefined): Box {
  const isFinal = step.transitions.length === 0;
  const place = [isFirst && "start", isFinal && "final"].filter(Boolean).join(", ");
  return {
    id: step.id,
    className: `flow-box ${isFinal ? "final" : ""}`,
    width: clamp(textWidth(step.name, 13.5, 600) + 28, 164, 260),
    height: 58,
    content: (
      <>
        <span className="graph-name" title={step.name}>
          {step.name}
        </span>
        <span className="flow-count">
          <span className={count ? "badge accent" : "muted"}>
            {count !== undefined && counted(count, "record")}
          </span>
          <small className="muted">{place}</small>
        </span>
      </>
    ),
  };
}

/** Actions that have the same destination share a line. */
function linesOf({ id, transitions }: Step): Line[] {
  return [...new Set(transitions.map(({ destination }) => destination))].map((to) => {
    const leading = transitions.filter(({ destination }) => destination === to);
    const text = leading.map(({ action }) => action).join(", ");
    const width = clamp(textWidth(text, 12) + 10, 16, 180);
    return { from: id, to, label: { text, width, height: 20 } };
  });
}

/** Nearest to the start first, with how many actions away the furthest is. */
function inOrderReached(steps: Step[]): { ordered: Step[]; depth: number } {
  const depths = new Map(steps.slice(0, 1).map((step) => [step, 1]));
  // A Map's iterator also visits what is added while it runs.
  for (const [{ transitions }, depth] of depths) {
    for (const next of steps) {
      const follows = transitions.some(({ destination }) => destination === next.id);
      if (follows && !depths.has(next)) depths.set(next, depth + 1);
    }
  }
  const all = [...new Set([...depths.keys(), ...steps])];
  const isFinal = (step: Step): number => Number(step.transitions.length === 0);
  const ordered = all.sort((one, other) => isFinal(one) - isFinal(other));
  return { ordered, depth: Math.max(...depths.values()) };
}

export function flowDiagram(steps: Step[], counts: Map<string, number> | undefined): Diagram {
  const { ordered, depth } = inOrderReached(steps);
  return {
    boxes: ordered.map((step) => boxOf(step, step === steps[0], counts?.get(step.id))),
    lines: steps.flatMap(linesOf),
    options: { ...OPTIONS, "elk.direction": depth > MOST_ACROSS ? "DOWN" : "RIGHT" },
  };
}

// A diagram as ELK takes it, and ELK's answer as a layout.
import type { ElkNode, ElkPort } from "elkjs/lib/elk-api.js";
import type { Box, Diagram, Layout, Line } from "./diagram.js";

const OPTIONS = {
  "elk.algorithm": "layered",
  "elk.direction": "RIGHT",
  "elk.edgeRouting": "ORTHOGONAL",
  "elk.aspectRatio": "1.5",
  "elk.spacing.nodeNode": "22",
  "elk.spacing.componentComponent": "28",
  "elk.spacing.edgeNode": "14",
  "elk.spacing.edgeEdge": "8",
  "elk.spacing.nodeSelfLoop": "14",
  "elk.layered.spacing.nodeNodeBetweenLayers": "40",
  "elk.layered.spacing.edgeNodeBetweenLayers": "18",
  "elk.layered.spacing.edgeEdgeBetweenLayers": "8",
};

function port(id: string, side: "EAST" | "WEST", x: number, y: number | undefined): ElkPort {
  return { id, x, y, width: 0, height: 0, layoutOptions: { "elk.port.side": side } };
}

function nodeOf(box: Box, at: number, leaving: [number, Line][]): ElkNode {
  const { width, height, inlet } = box;
  const node = { id: `n${at}`, width, height };
  if (inlet === undefined) return node;
  const fixed = leaving.every(([, line]) => line.outlet !== undefined);
  return {
    ...node,
    layoutOptions: { "elk.portConstraints": fixed ? "FIXED_POS" : "FIXED_SIDE" },
    ports: [
      port(`in${at}`, "WEST", 0, inlet),
      ...leaving.map(([number, line]) => port(`out${number}`, "EAST", width, line.outlet)),
    ],
  };
}

/** Holds only what the layout depends on. Ids are positions, since names may be any text. */
export function elkGraph({ boxes, lines, options }: Diagram): ElkNode {
  const positions = new Map(boxes.map(({ id }, at) => [id, at]));
  const numbered = [...lines.entries()];
  const leaving = ({ id }: Box): [number, Line][] => numbered.filter(([, { from }]) => from === id);
  const end = (id: string, portId: (at: number) => string): string[] => {
    const at = positions.get(id) ?? 0;
    return [boxes[at]?.inlet === undefined ? `n${at}` : portId(at)];
  };
  return {
    id: "root",
    layoutOptions: { ...OPTIONS, ...options },
    children: boxes.map((box, at) => nodeOf(box, at, leaving(box))),
    edges: lines.map(({ from, to, label }, number) => ({
      id: `e${number}`,
      sources: end(from, () => `out${number}`),
      targets: end(to, (at) => `in${at}`),
      labels: label ? [{ ...label, layoutOptions: { "elk.edgeLabels.inline": "true" } }] : [],
    })),
  };
}

export function layoutOf({ boxes }: Diagram, laidOut: ElkNode): Layout {
  const { width = 0, height = 0, children = [], edges = [] } = laidOut;
  return {
    width,
    height,
    areas: new Map(
      boxes.map((box, at) => {
        const { x = 0, y = 0 } = children[at] ?? {};
        return [box.id, { x, y, width: box.width, height: box.height }];
      }),
    ),
    routes: edges.map(({ sections = [], labels: [label] = [] }) => ({
      points: sections.flatMap((part) => [
        part.startPoint,
        ...(part.bendPoints ?? []),
        part.endPoint,
      ]),
      label: label && { x: label.x ?? 0, y: label.y ?? 0 },
    })),
  };
}

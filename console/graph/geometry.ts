import type { Viewport } from "@xyflow/react";
import type { Area, Layout, Point, Size } from "./diagram.js";
import { clamp } from "./measure.js";

export const MIN_ZOOM = 0.04;
/** Below this, names are hard to read. */
export const READABLE_ZOOM = 0.6;
const MARGIN = 28;

function middleOf({ x, y, width, height }: Area): Point {
  return { x: x + width / 2, y: y + height / 2 };
}

export function centredOn(area: Area, frame: Size, zoom: number): Viewport {
  const { x, y } = middleOf(area);
  return { x: frame.width / 2 - x * zoom, y: frame.height / 2 - y * zoom, zoom };
}

export function fitted({ width, height }: Size, frame: Size): Viewport {
  const zoom = Math.min((frame.width - 2 * MARGIN) / width, (frame.height - 2 * MARGIN) / height);
  return centredOn({ x: 0, y: 0, width, height }, frame, clamp(zoom, MIN_ZOOM, 1.1));
}

/** Moves as little as it must for the area to be in sight and readable. */
export function revealing(area: Area, frame: Size, { x, y, zoom }: Viewport): Viewport {
  if (zoom < READABLE_ZOOM / 2) return centredOn(area, frame, READABLE_ZOOM);
  const within = (offset: number, start: number, length: number, room: number): number =>
    clamp(offset, MARGIN - start * zoom, room - MARGIN - (start + length) * zoom);
  return {
    x: within(x, area.x, area.width, frame.width),
    y: within(y, area.y, area.height, frame.height),
    zoom,
  };
}

/** The box that an arrow key leads to. One that is straight ahead beats a nearer one to the side. */
export function nextBox({ areas }: Layout, from: string, way: Point): string | undefined {
  const start = areas.get(from);
  if (!start) return undefined;
  const origin = middleOf(start);
  const ahead = [...areas].flatMap(([id, area]) => {
    const { x, y } = middleOf(area);
    const along = (x - origin.x) * way.x + (y - origin.y) * way.y;
    const aside = Math.abs((x - origin.x) * way.y + (y - origin.y) * way.x);
    return along > 0.5 ? [{ id, cost: along + 3 * aside }] : [];
  });
  return ahead.sort((one, other) => one.cost - other.cost)[0]?.id;
}

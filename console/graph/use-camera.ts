import { useReactFlow, type Viewport } from "@xyflow/react";
import { type RefObject, useEffect, useRef } from "react";
import type { Point, Size } from "./diagram.js";
import { centredOn, fitted, READABLE_ZOOM, revealing } from "./geometry.js";
import type { Drawing } from "./use-layout.js";

const PAN_STEP = 120;

export interface Camera {
  fit: () => void;
  zoomIn: () => void;
  zoomOut: () => void;
  pan: (way: Point) => void;
  reveal: (id: string) => void;
  centre: (id: string) => void;
}

function glide(): { duration: number; interpolate: "linear" } {
  const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
  return { duration: still ? 0 : 220, interpolate: "linear" };
}

/** Fits each new layout, and keeps the selected box in sight when a pane takes some of the room. */
export function useCamera(
  frame: RefObject<HTMLElement>,
  { layout, version }: Drawing,
  selected: string | undefined,
): Camera {
  const flow = useReactFlow();
  const size = (): Size => frame.current?.getBoundingClientRect() ?? layout;
  const go = (viewport: Viewport): void => void flow.setViewport(viewport, glide());

  const fittedTo = useRef<unknown>();
  const seen = useRef<string>();
  const { viewportInitialized } = flow;
  useEffect(() => {
    const isNew = fittedTo.current !== version;
    if (!viewportInitialized || (!isNew && seen.current === selected)) return;
    fittedTo.current = version;
    seen.current = selected;
    const whole = fitted(layout, size());
    const area = selected === undefined ? undefined : layout.areas.get(selected);
    if (isNew) {
      const tooSmall = area && whole.zoom < READABLE_ZOOM;
      void flow.setViewport(tooSmall ? centredOn(area, size(), READABLE_ZOOM) : whole);
    } else if (area) {
      const now = flow.getViewport();
      const canShowAll = whole.zoom >= READABLE_ZOOM && now.zoom <= 1.1;
      go(canShowAll ? whole : revealing(area, size(), now));
    }
  });

  return {
    fit: () => go(fitted(layout, size())),
    zoomIn: () => void flow.zoomIn(glide()),
    zoomOut: () => void flow.zoomOut(glide()),
    pan: (way) => {
      const { x, y, zoom } = flow.getViewport();
      void flow.setViewport({ x: x - way.x * PAN_STEP, y: y - way.y * PAN_STEP, zoom });
    },
    reveal: (id) => {
      const area = layout.areas.get(id);
      if (area) go(revealing(area, size(), flow.getViewport()));
    },
    centre: (id) => {
      const area = layout.areas.get(id);
      if (area) go(centredOn(area, size(), Math.max(flow.getZoom(), 0.9)));
    },
  };
}

import type { ReactNode } from "react";

export interface Point {
  x: number;
  y: number;
}

export interface Size {
  width: number;
  height: number;
}

export type Area = Point & Size;

export interface Box extends Size {
  id: string;
  content: ReactNode;
  className?: string;
  /** How far below its top all lines arrive, as one. Without it, each has its own place. */
  inlet?: number;
}

export interface Line {
  from: string;
  to: string;
  /** How far below its box's top it starts. */
  outlet?: number;
  label?: Size & { text: string };
  dashed?: boolean;
}

export interface Diagram {
  boxes: Box[];
  lines: Line[];
  /** ELK's options, beyond those that every diagram has. */
  options?: Record<string, string>;
}

export interface Layout extends Size {
  areas: Map<string, Area>;
  /** In the order of the diagram's lines. */
  routes: { points: Point[]; label?: Point }[];
}

import type { Part } from "./harness/part.js";
import { online } from "./online.js";
import { transfer } from "./transfer.js";

/** In the order of the table. */
export const PARTS: Part[] = [online, transfer];

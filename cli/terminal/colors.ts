import picocolors from "picocolors";

export type Colors = ReturnType<typeof picocolors.createColors>;

/** Picocolors' own answer looks only at standard output, and says yes in any CI job's pipes. */
export function usesColor(stream: { isTTY?: boolean }, env = process.env): boolean {
  if (env.NO_COLOR) return false;
  if (env.FORCE_COLOR) return !["0", "false"].includes(env.FORCE_COLOR);
  return stream.isTTY === true && env.TERM !== "dumb";
}

export const COLORS: Colors = picocolors.createColors(true);

import picocolors from "picocolors";

/** Picocolors' own answer looks only at standard output, and says yes in any CI job's pipes. */
export function usesColor(stream: { isTTY?: boolean }, env = process.env): boolean {
  // In this order because Node, given both, warns that NO_COLOR is ignored.
  if (env.FORCE_COLOR) return !["0", "false"].includes(env.FORCE_COLOR);
  return !env.NO_COLOR && stream.isTTY === true && env.TERM !== "dumb";
}

export const COLORS = picocolors.createColors(true);

/** Does one round of its work, and gives the figure measured. */
export type Side = (round: { warmUp: boolean }) => Promise<number>;

export interface Rounds {
  rounds: number;
  /** False for work too slow to do once more. */
  warmUp?: boolean;
}

/** Gives each side's figures. Every other round runs backwards, so that no side always follows one. */
export async function alternate<Name extends string>(
  sides: Record<Name, Side>,
  { rounds, warmUp = true }: Rounds,
): Promise<Record<Name, number[]>> {
  const order = Object.entries<Side>(sides).map(([name, side]) => {
    return { name, side, figures: [] as number[] };
  });
  if (warmUp) for (const { side } of order) await side({ warmUp });
  for (let round = 0; round < rounds; round++) {
    for (const { side, figures } of round % 2 === 0 ? order : order.toReversed()) {
      figures.push(await side({ warmUp: false }));
    }
  }
  const entries = order.map(({ name, figures }) => [name, figures]);
  return Object.fromEntries(entries) as Record<Name, number[]>;
}

export async function secondsOf(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

export function median(figures: number[]): number {
  const sorted = figures.toSorted((a, b) => a - b);
  const at = (round: (middle: number) => number): number =>
    sorted[round((sorted.length - 1) / 2)] ?? NaN;
  return (at(Math.floor) + at(Math.ceil)) / 2;
}

/** Half the distance from the lowest figure to the highest, as a part of the median. */
export function spread(figures: number[]): number {
  return (Math.max(...figures) - Math.min(...figures)) / 2 / median(figures);
}

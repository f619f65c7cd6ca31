// Metrics as plain data, which can pass between processes, and as Prometheus's text. The usual
// client hashes the labels of every observation, and loads OpenTelemetry whether or not it is used.

export interface Family {
  name: string;
  help: string;
  type: "counter" | "gauge" | "histogram";
  /** How the values of several processes become one; their sum when absent. */
  merge?: "min" | "max";
  /** By what follows the name on the sample's line. */
  samples: Record<string, number>;
}

const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60];

export function labelText(labels: Record<string, string | number | undefined>): string {
  const pairs = Object.entries(labels).map(([name, value = ""]) => {
    const escaped = String(value).replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n");
    return `${name}="${escaped}"`;
  });
  return pairs.length === 0 ? "" : `{${pairs.join(",")}}`;
}

export class Counter {
  private readonly series = new Map<string, { values: string[]; count: number }>();

  constructor(
    private readonly name: string,
    private readonly help: string,
    private readonly labels: string[],
  ) {}

  /** The values, one for each label, must come from bounded sets. */
  add(...values: string[]): void {
    const key = values.join("\0");
    const series = this.series.get(key);
    if (series) series.count++;
    else this.series.set(key, { values, count: 1 });
  }

  read(): Family {
    const samples: Family["samples"] = {};
    for (const { values, count } of this.series.values()) {
      const labels = this.labels.map((label, at) => [label, values[at]] as const);
      samples[labelText(Object.fromEntries(labels))] = count;
    }
    return { name: this.name, help: this.help, type: "counter", samples };
  }
}

/** Durations, under one label. */
export class Histogram {
  private readonly series = new Map<string, { buckets: number[]; sum: number }>();

  constructor(
    private readonly name: string,
    private readonly help: string,
    private readonly label: string,
  ) {}

  add(value: string, seconds: number): void {
    let series = this.series.get(value);
    if (!series) {
      series = { buckets: new Array<number>(SECONDS.length + 1).fill(0), sum: 0 };
      this.series.set(value, series);
    }
    let at = 0;
    while (seconds > (SECONDS[at] ?? Infinity)) at++;
    series.buckets[at] = (series.buckets[at] ?? 0) + 1;
    series.sum += seconds;
  }

  read(): Family {
    const samples: Family["samples"] = {};
    for (const [value, { buckets, sum }] of this.series) {
      const labels = { [this.label]: value };
      let count = 0;
      for (const [at, inBucket] of buckets.entries()) {
        count += inBucket;
        samples[`_bucket${labelText({ ...labels, le: SECONDS[at] ?? "+Inf" })}`] = count;
      }
      samples[`_sum${labelText(labels)}`] = sum;
      samples[`_count${labelText(labels)}`] = count;
    }
    return { name: this.name, help: this.help, type: "histogram", samples };
  }
}

export function mergeFamilies(families: Family[]): Family[] {
  const merged = new Map<string, Family>();
  for (const family of families) {
    const { name, merge } = family;
    const samples = { ...merged.get(name)?.samples };
    for (const [key, value] of Object.entries(family.samples)) {
      const known = samples[key];
      if (known === undefined) samples[key] = value;
      else samples[key] = merge ? Math[merge](known, value) : known + value;
    }
    merged.set(name, { ...family, samples });
  }
  return [...merged.values()];
}

export function prometheusText(families: Family[]): string {
  const lines = families.flatMap(({ name, help, type, samples }) => [
    `# HELP ${name} ${help}`,
    `# TYPE ${name} ${type}`,
    ...Object.entries(samples).map(([key, value]) => `${name}${key} ${value}`),
  ]);
  return `${lines.join("\n")}\n`;
}

import type { Finding, Subject } from "../errors.js";

/** Collects the findings about one place in a Manifest. */
export class Reporter {
  constructor(
    private readonly findings: Finding[],
    private readonly subject: Subject,
    private readonly worst: Finding["severity"] = "error",
  ) {}

  at(...path: Subject["path"]): Reporter {
    const subject = { ...this.subject, path: [...this.subject.path, ...path] };
    return new Reporter(this.findings, subject, this.worst);
  }

  /** For faults that stop one resolver or executor when it runs. Published apps have such. */
  lenient(): Reporter {
    return new Reporter(this.findings, this.subject, "warning");
  }

  error(message: string): void {
    this.findings.push({ severity: this.worst, message, subject: this.subject });
  }

  warning(message: string): void {
    this.findings.push({ severity: "warning", message, subject: this.subject });
  }
}

export function repeated(names: string[]): string[] {
  const seen = new Set<string>();
  return [...new Set(names.filter((name) => seen.size === seen.add(name).size))];
}

/** Names of apps, namespaces and the like are parts of keys, URLs and schema names. */
export function checkPlainName(what: string, name: string, report: Reporter): void {
  if (!/^[A-Za-z0-9][A-Za-z0-9_.-]*$/.test(name)) {
    report.error(
      `The ${what} ${JSON.stringify(name)} must start with a letter or digit and hold only letters, digits, "-", "_" and ".".`,
    );
  }
}

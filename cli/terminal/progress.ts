import { report } from "./output.js";

const ERASE_LINE = "\r\x1b[K";

/** One line that is rewritten on a terminal, and a line now and then in a log. */
export class Progress {
  private readonly live = process.stderr.isTTY && process.env.TERM !== "dumb";
  private last = performance.now();
  private showing = false;

  show(text: string): void {
    if (performance.now() - this.last < (this.live ? 200 : 2000)) return;
    this.last = performance.now();
    this.showing = this.live;
    process.stderr.write(this.live ? ERASE_LINE + text : `${text}\n`);
  }

  /** A line that stays. It may quote a file. */
  say(line: string): void {
    this.clear();
    report(line);
  }

  clear(): void {
    if (this.showing) process.stderr.write(ERASE_LINE);
    this.showing = false;
  }
}

/** Progress and errors go to standard error, so that standard output holds only results. */
export function report(line: string): void {
  process.stderr.write(`${line}\n`);
}

/** One word of a POSIX shell command, whatever the text holds. */
export function shellWord(text: string): string {
  return /^[\w@%+:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

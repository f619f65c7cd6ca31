// How counts and users' text are written for people.

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** Users' text must not steer a terminal. Tabs and line feeds stay. */
export function printable(text: string): string {
  return text.replace(
    /(?![\t\n])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** For names and descriptions, which must not start a line or end an SQL comment either. */
export function printableLine(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) =>
    // JSON leaves DEL and the C1 controls as they are.
    character < " "
      ? JSON.stringify(character).slice(1, -1)
      : `\\u00${character.charCodeAt(0).toString(16)}`,
  );
}

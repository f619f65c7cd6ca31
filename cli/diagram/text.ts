// Users' text in Mermaid and Markdown. Neither has a quoting that holds everything, so whatever
// could mean something is written as its character's number.

const HARMLESS = /[\p{L}\p{N}\p{M} ,.'?/]/u;

function oneLine(text: string): string {
  return text.replace(/\s+/g, " ").trim();
}

function numbered(character: string): string {
  return `#${character.codePointAt(0) ?? 0};`;
}

function escaped(text: string, escape: (character: string) => string): string {
  return oneLine(text).replace(/./gsu, (one) => (HARMLESS.test(one) ? one : escape(one)));
}

export function mermaidText(text: string): string {
  return (
    escaped(text, numbered)
      // Mermaid finds "direction LR" even inside quotes, and across a line's end.
      .replace(/(?<=directio)n(?= |$)/gi, numbered)
      // It reads labels as Markdown, where these would start a list or a link.
      .replace(/(?<=^\d+|www)\./gi, numbered) || numbered(" ")
  );
}

export function markdownText(text: string): string {
  return oneLine(text)
    .replace(/[\\`*_[\]<>&#|~$]|^[-+=]|(?<=^\d+)[.)]/g, "\\$&")
    .replace(/\p{Cc}/gu, (one) => `&${numbered(one)}`);
}

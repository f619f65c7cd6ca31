/** Which UTF-16 a source file is in, if either, with or without a mark. */
export function utf16Of([first, second]: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  // Source code starts with an ASCII character, so a zero byte there gives UTF-16 away.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return undefined;
}

/** The text of a source file, whether it was saved as UTF-8 or UTF-16, with or without a mark. */
export function decodeSource(bytes: Uint8Array): string {
  return new TextDecoder(utf16Of(bytes) ?? "utf-8", { fatal: true }).decode(bytes);
}

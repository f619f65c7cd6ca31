/** The text of a source file, whether it was saved as UTF-8 or UTF-16, with or without a mark. */
export function decodeSource(bytes: Uint8Array): string {
  const [first, second] = bytes;
  // Source code starts with an ASCII character, so a zero byte there gives UTF-16 away.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) {
    return new TextDecoder("utf-16le", { fatal: true }).decode(bytes);
  }
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) {
    return new TextDecoder("utf-16be", { fatal: true }).decode(bytes);
  }
  return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
}

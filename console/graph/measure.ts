const context = document.createElement("canvas").getContext("2d");
const { fontFamily } = getComputedStyle(document.body);

/** Boxes are sized before they are laid out, and so before they are on the page. */
export function textWidth(text: string, size: number, weight = 400): number {
  if (!context) return text.length * size;
  context.font = `${weight} ${size}px ${fontFamily}`;
  return Math.ceil(context.measureText(text).width);
}

export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(most, value));
}

import fs from "node:fs";
import path from "node:path";
import { ROOT } from "../support/folders.js";
import { type Page, pages, placeOf, textOf } from "./pages.js";

/** As GitHub names them: a repeated heading gets `-1`, then `-2`. */
function anchorsOf(page: Page) {
  const seen = new Map<string, number>();
  return page.nodes
    .filter((node) => node.type === "heading")
    .map((heading) => {
      const words = textOf(heading).toLowerCase();
      const anchor = words.replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-");
      const repeats = seen.get(anchor) ?? 0;
      seen.set(anchor, repeats + 1);
      return repeats === 0 ? anchor : `${anchor}-${repeats}`;
    });
}

function faultOf(page: Page, url: string) {
  const [relative, anchor] = decodeURI(url).split("#");
  const file = relative === "" ? page.file : path.join(path.dirname(page.file), relative);
  if (relative !== "" && !fs.existsSync(path.join(ROOT, file))) return `there is no ${file}`;
  if (anchor === undefined) return undefined;
  const target = relative === "" ? page : pages.find((one) => one.file === file);
  return target && anchorsOf(target).includes(anchor) ? undefined : `${file} has no #${anchor}`;
}

/** The relative links and images of a page, in Markdown or HTML, that lead nowhere. */
export function brokenLinks(page: Page) {
  return page.nodes.flatMap((node) => {
    const html = node.type === "html" ? textOf(node) : "";
    const inHtml = [...html.matchAll(/\b(?:href|src|srcset)="([^"]+)"/g)].map(([, url]) => url);
    return [node.url ?? [], inHtml]
      .flat()
      .filter((url) => !/^[a-z]+:/.test(url))
      .flatMap((url) => faultOf(page, url) ?? [])
      .map((fault) => `${placeOf(page, node)}: ${fault}`);
  });
}

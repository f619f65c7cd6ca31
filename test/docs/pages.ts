import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { parsers } from "prettier/plugins/markdown";
import { globSync } from "tinyglobby";
import { ROOT } from "../support/folders.js";

export const FIXTURES = path.join(ROOT, "test/docs/fixtures");

export interface MarkdownNode {
  type: string;
  value?: string;
  url?: string;
  lang?: string;
  meta?: string;
  depth?: number;
  children?: MarkdownNode[];
  position: { start: { line: number } };
}

export interface Page {
  /** Relative to the checkout. */
  file: string;
  /** Every node, in the order of the text. */
  nodes: MarkdownNode[];
}

export interface Sample {
  page: string;
  /** As `docs/cue.md:12`. */
  place: string;
  language: string;
  /** The `key=value` words after the language. */
  settings: Record<string, string | undefined>;
  text: string;
}

export function descendants(node: MarkdownNode): MarkdownNode[] {
  return (node.children ?? []).flatMap((child) => [child, ...descendants(child)]);
}

export function textOf(node: MarkdownNode): string {
  return node.value ?? (node.children ?? []).map(textOf).join("");
}

export async function parsePage(file: string, text: string): Promise<Page> {
  return { file, nodes: descendants(await parsers.markdown.parse(text, {} as never)) };
}

export function placeOf(page: Page, node: MarkdownNode) {
  return `${page.file}:${node.position.start.line}`;
}

export function samplesOf(page: Page): Sample[] {
  return page.nodes
    .filter((node) => node.type === "code")
    .map((node) => ({
      page: page.file,
      place: placeOf(page, node),
      language: node.lang ?? "",
      settings: Object.fromEntries((node.meta?.split(/\s+/) ?? []).map((word) => word.split("="))),
      text: node.value ?? "",
    }));
}

export const pages = await Promise.all(
  globSync(["README.md", "docs/**/*.md", "examples/*/*.md"], { cwd: ROOT })
    .sort()
    .map((file) => parsePage(file, fs.readFileSync(path.join(ROOT, file), "utf8"))),
);

export function pageAt(file: string) {
  const page = pages.find((one) => one.file === file);
  assert.ok(page, `There is no page ${file}.`);
  return page;
}

/** The sample, inside the frame that its `in=NAME` names. */
export function framed({ settings, language, text }: Sample) {
  if (settings.in === undefined) return text;
  const extension = language === "js" ? "ts" : language;
  const frame = fs.readFileSync(`${FIXTURES}/frames/${settings.in}.${extension}`, "utf8");
  assert.ok(frame.includes("// SAMPLE"), `The frame ${settings.in} has no "// SAMPLE".`);
  return frame.replace("// SAMPLE", () => text);
}

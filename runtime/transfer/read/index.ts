import type { Columns } from "../columns.js";
import type { ByteSource, Format, ReadOptions } from "../options.js";
import { openCsv } from "./csv.js";
import { openJson } from "./json.js";
import type { RowSource } from "./rows.js";
import { headOf, openText } from "./text.js";

const HEAD_LENGTH = 65_536;

function formatOf(head: string): Format {
  if (/^\s*\{.*\}[ \t]*[\r\n]/.test(head)) return "jsonl";
  return /^\s*(\{|\[\s*[{\]])/.test(head) ? "json" : "csv";
}

export async function openRows(
  source: ByteSource,
  columns: Columns,
  options: ReadOptions,
  note: (text: string) => void,
): Promise<RowSource> {
  const text = await openText(source, options.encoding, note);
  const head = await headOf(text, HEAD_LENGTH);
  const format = options.format ?? formatOf(head);
  if (format === "csv") return openCsv(text, columns, options, note);
  return openJson(text, columns, format === "jsonl" && !/^\s*\[/.test(head));
}

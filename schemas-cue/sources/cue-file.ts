import fs from "node:fs";
import path from "node:path";
import { errorCode, LoadError, messageOf, type SourceLocation } from "../../model/errors.js";
import { decodeSource } from "../../model/source-text.js";
import type { Position, SourceFile } from "../evaluator/protocol.js";
import { type Header, readHeader } from "./header.js";
import { type OldString, scan, type Token } from "./scan.js";

function unreadable(file: string, message: string): LoadError {
  const location = { file: path.relative(process.cwd(), file) };
  return new LoadError([{ severity: "error", message, location }]);
}

function readText(file: string): string {
  try {
    const text = decodeSource(fs.readFileSync(file));
    // CUE ends no line at a lone CR, so a comment would swallow the rest of such a file.
    return text.replace(text.includes("\n") ? /\r+\n/g : /\r/g, "\n");
  } catch (error) {
    const message =
      error instanceof TypeError
        ? "The file is neither UTF-8 nor UTF-16: save it as UTF-8."
        : `The file cannot be read: ${messageOf(error)}`;
    throw unreadable(file, message);
  }
}

/** A file as its author wrote it, and as current CUE needs it. */
export class CueFile {
  readonly tokens: Token[];
  readonly header: Header;
  readonly text: string;
  private oldStrings: OldString[];

  constructor(readonly path: string) {
    this.text = readText(path);
    ({ tokens: this.tokens, oldStrings: this.oldStrings } = scan(this.text));
    this.header = readHeader(this.tokens);
  }

  /** Each old string's closing quotes move to a new line, which keeps the string's value. */
  private respelled(): string {
    let start = 0;
    const parts = this.oldStrings.map(({ closeOffset, indentation }) => {
      return `${this.text.slice(start, (start = closeOffset))}\n${indentation}`;
    });
    return parts.join("") + this.text.slice(start);
  }

  source(name: string): SourceFile {
    const original = this.oldStrings.length > 0 ? this.text : undefined;
    return { name, text: this.respelled(), original };
  }

  /** The evaluator read the original text, so its positions need no correction. */
  keepSpelling(): void {
    this.oldStrings = [];
  }

  locateOffset(offset: number): SourceLocation {
    const lines = this.text.slice(0, offset).split("\n");
    const column = (lines.at(-1)?.length ?? 0) + 1;
    return { file: path.relative(process.cwd(), this.path), line: lines.length, column };
  }

  /** Where a position in the respelled text is in the author's. */
  locate({ line, column }: Position): SourceLocation {
    const lines = this.respelled().split("\n");
    let offset = Buffer.from(lines[line - 1] ?? "").toString("utf8", 0, column - 1).length;
    for (const earlier of lines.slice(0, line - 1)) offset += earlier.length + 1;
    for (const { closeOffset, indentation } of this.oldStrings) {
      if (offset > closeOffset) offset = Math.max(closeOffset, offset - 1 - indentation.length);
    }
    return this.locateOffset(offset);
  }
}

/** Empty for a folder that does not exist. */
export function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder);
  } catch (error) {
    if (["ENOENT", "ENOTDIR"].includes(errorCode(error) ?? "")) return [];
    throw unreadable(folder, `The folder cannot be read: ${messageOf(error)}`);
  }
}

/** The files of a folder that CUE counts as source, in order. */
export function cueFilesIn(folder: string): string[] {
  return namesIn(folder)
    .filter((name) => name.endsWith(".cue") && !/^[._]|_(tool|test)\.cue$/.test(name))
    .sort()
    .map((name) => path.join(folder, name))
    .filter((file) => fs.statSync(file, { throwIfNoEntry: false })?.isFile());
}

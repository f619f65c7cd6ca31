import { SelvageError } from "../model/errors.js";

export type ScriptErrorCode = "SCRIPT_FAILED" | "SCRIPT_TIMEOUT" | "SCRIPT_MEMORY";

/** A user's script threw, yielded something that is not data, or ran into a limit. */
export class ScriptError extends SelvageError {
  override readonly name: string = "ScriptError";
  /** `file:line` in the author's source, when known. */
  declare readonly place?: string;
  /** The code of the host's error, when that is what the script failed to catch. */
  declare readonly hostCode?: string;

  constructor(
    override readonly code: ScriptErrorCode,
    message: string,
    { place, hostCode }: { place?: string; hostCode?: string } = {},
  ) {
    super(code, message);
    if (place !== undefined) this.place = place;
    if (hostCode !== undefined) this.hostCode = hostCode;
  }
}

import { SelvageError } from "../model/errors.js";

export type ScriptErrorCode = "SCRIPT_FAILED" | "SCRIPT_TIMEOUT" | "SCRIPT_MEMORY";

/** A user's script threw, yielded something that is not data, or ran into a limit. */
export class ScriptError extends SelvageError {
  override readonly name: string = "ScriptError";

  constructor(
    override readonly code: ScriptErrorCode,
    message: string,
  ) {
    super(code, message);
  }
}

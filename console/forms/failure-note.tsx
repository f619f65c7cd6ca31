import type { ReactElement } from "react";
import { RequestError } from "../api/errors.js";
import { UserChoice } from "../shell/user-choice.js";
import { ErrorNote } from "../ui/states.js";

interface FailureNoteProps {
  error: Error;
  onRetry?: () => unknown;
}

/** The sidebar is out of reach behind a panel, so a refusal brings the choice of user along. */
export function FailureNote({ error, onRetry }: FailureNoteProps): ReactElement {
  const code = error instanceof RequestError ? error.code : undefined;
  const absent = code === "GRAPHQL_VALIDATION_FAILED";
  return (
    <div className="stack tight">
      <ErrorNote
        error={absent ? `The app's API does not offer this. ${error.message}` : error}
        onRetry={onRetry}
      />
      {(code === "PERMISSION_DENIED" || code === "NOT_FOUND") && <UserChoice />}
    </div>
  );
}

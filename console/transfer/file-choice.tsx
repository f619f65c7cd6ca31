import { FileText, Upload } from "lucide-react";
import type { ReactElement, Ref } from "react";
import { sizeText } from "../ui/format.js";
import { ENDINGS, UPLOAD_LIMIT } from "./upload.js";

interface FileChoiceProps {
  file: File | undefined;
  inputRef: Ref<HTMLInputElement>;
  onChange: (file: File) => void;
}

/** The input covers it unseen, and so takes a click, a key or a dropped file. */
export function FileChoice({ file, inputRef, onChange }: FileChoiceProps): ReactElement {
  return (
    <label className="transfer-file" data-chosen={file && ""}>
      {file ? <FileText /> : <Upload />}
      <b>{file?.name ?? "Choose a file, or drop it here"}</b>{" "}
      <span className="muted">
        {file
          ? `${sizeText(file.size)} · Choose a file again`
          : `CSV, JSON or JSON Lines, up to ${sizeText(UPLOAD_LIMIT)}`}
      </span>
      <input
        ref={inputRef}
        type="file"
        title=""
        accept={[...ENDINGS, ".txt"].join()}
        onChange={({ target }) => {
          const [chosen] = target.files ?? [];
          // Choosing the same file, once it is mended, must count as a change.
          target.value = "";
          if (chosen) onChange(chosen);
        }}
      />
    </label>
  );
}

import type { ReactElement } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";
import { RecordStates } from "../flows/record-states.js";
import { Modal } from "../ui/modal.js";

interface RecordPanelProps {
  type: TypeView;
  /** Absent for a new record. */
  id: string | undefined;
  onClose: () => void;
}

export function RecordPanel({ type, id, onClose }: RecordPanelProps): ReactElement {
  return (
    <Modal shape="side" title={type.name} onClose={onClose}>
      {id && <RecordStates type={type} id={id} />}
    </Modal>
  );
}

import { Dialog } from "@base-ui/react/dialog";
import { X } from "lucide-react";
import type { ReactElement, ReactNode } from "react";
import { IconButton } from "./icon-button.js";

interface ModalProps {
  title: ReactNode;
  /** `side` is a panel of the window's height. */
  shape?: "small" | "wide" | "side";
  footer?: ReactNode;
  initialFocus?: Dialog.Popup.Props["initialFocus"];
  finalFocus?: Dialog.Popup.Props["finalFocus"];
  /** Asked for by Escape, the close button, or a click outside. It stays open while it is rendered. */
  onClose: () => void;
  children: ReactNode;
}

export function Modal(props: ModalProps): ReactElement {
  const { title, shape = "small", footer, initialFocus, finalFocus, onClose, children } = props;
  return (
    <Dialog.Root open onOpenChange={onClose}>
      <Dialog.Portal>
        <Dialog.Backdrop className="backdrop" forceRender />
        <Dialog.Popup
          className={`dialog ${shape}`}
          initialFocus={initialFocus}
          finalFocus={finalFocus}
        >
          <div className="dialog-head">
            <Dialog.Title>{title}</Dialog.Title>
            <IconButton label="Close" icon={X} onClick={onClose} />
          </div>
          {/* Focusable, so that the keyboard can scroll it when it holds only text. */}
          <div className="dialog-body" tabIndex={0}>
            {children}
          </div>
          {footer && <div className="dialog-foot">{footer}</div>}
        </Dialog.Popup>
      </Dialog.Portal>
    </Dialog.Root>
  );
}

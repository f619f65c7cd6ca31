import { Popover } from "@base-ui/react/popover";
import { type ReactElement, type ReactNode, type Ref, useState } from "react";

interface FlyoutProps {
  title: string;
  /** What the button shows. */
  face: ReactNode;
  align?: "start" | "end";
  buttonRef?: Ref<HTMLButtonElement>;
  children: (close: () => void) => ReactNode;
}

/** A toolbar's button, with a small form that opens beneath it. */
export function Flyout(props: FlyoutProps): ReactElement {
  const { title, face, align = "start", buttonRef, children } = props;
  const [open, setOpen] = useState(false);
  return (
    <Popover.Root open={open} onOpenChange={setOpen}>
      <Popover.Trigger className="button quiet" ref={buttonRef}>
        {face}
      </Popover.Trigger>
      <Popover.Portal>
        <Popover.Positioner sideOffset={6} align={align}>
          <Popover.Popup className="popup records-flyout" aria-label={title}>
            {children(() => setOpen(false))}
          </Popover.Popup>
        </Popover.Positioner>
      </Popover.Portal>
    </Popover.Root>
  );
}

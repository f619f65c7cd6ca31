// A line that confirms what was just done. Failures are shown in place instead.
import {
  createContext,
  type ReactElement,
  type ReactNode,
  useContext,
  useEffect,
  useState,
} from "react";
import { createPortal } from "react-dom";

const SHOWN_MS = 4000;

const ToastContext = createContext<(toast: { text: string }) => void>(() => undefined);

export function Toasts({ children }: { children: ReactNode }): ReactElement {
  const [toast, setToast] = useState<{ text: string }>();
  useEffect(() => {
    const timer = setTimeout(() => setToast(undefined), SHOWN_MS);
    return () => clearTimeout(timer);
  }, [toast]);
  return (
    <ToastContext.Provider value={setToast}>
      {children}
      {createPortal(
        <div className="toasts" role="status" aria-live="polite">
          {toast && <p>{toast.text}</p>}
        </div>,
        document.body,
      )}
    </ToastContext.Provider>
  );
}

export function useToast(): (text: string) => void {
  const show = useContext(ToastContext);
  return (text) => show({ text });
}

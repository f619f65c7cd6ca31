import type { ReactElement, ReactNode } from "react";
import { ErrorNote } from "../ui/states.js";

interface NoticeProps {
  title: string;
  fault?: string;
  children?: ReactNode;
}

/** Fills the window when there is no app to show. */
export function Notice({ title, fault, children }: NoticeProps): ReactElement {
  return (
    <main className="notice">
      <div className="card">
        <img src="/console/assets/icon.svg" alt="" width={36} height={36} />
        <h1>{title}</h1>
        {fault && <ErrorNote error={fault} />}
        {children}
      </div>
    </main>
  );
}

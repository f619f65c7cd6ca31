import { type ReactElement, type ReactNode, useEffect } from "react";
import { useApp } from "../api/app.js";

interface PageProps {
  title: string;
  /** Follows the title: tabs, a count or a description. */
  beside?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, beside, actions, children }: PageProps): ReactElement {
  const { name } = useApp();
  useEffect(() => {
    document.title = `${title} · ${name} · Selvage`;
  }, [title, name]);
  return (
    <>
      <div className="page-head">
        <h1>{title}</h1>
        {beside}
        {actions && <div className="page-actions">{actions}</div>}
      </div>
      <div className="page-body">{children}</div>
    </>
  );
}

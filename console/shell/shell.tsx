import "./shell.css";
import { Menu } from "lucide-react";
import { type ReactElement, Suspense, useState } from "react";
import { useLocation } from "wouter";
import { useApp } from "../api/app.js";
import { Loading } from "../ui/states.js";
import { PageBoundary } from "./page-boundary.js";
import { Pages } from "./pages.js";
import { Sidebar } from "./sidebar.js";

export function Shell({ trouble }: { trouble: string | undefined }): ReactElement {
  const { name } = useApp();
  const [address] = useLocation();
  // In a narrow window the sidebar is a menu, which closes on going elsewhere.
  const [menuAt, setMenuAt] = useState<string>();
  const menuIsOpen = menuAt === address;
  return (
    <div className="shell" data-menu={menuIsOpen ? "open" : undefined}>
      <header className="shell-top">
        <a className="button skip-link" href="#page">
          Skip to the page
        </a>
        <button
          className="button quiet shell-menu"
          aria-expanded={menuIsOpen}
          onClick={() => setMenuAt(menuIsOpen ? undefined : address)}
        >
          <Menu /> {name}
        </button>
      </header>
      <Sidebar />
      <main id="page" tabIndex={-1}>
        {trouble && (
          <p className="shell-trouble" role="alert">
            {trouble}
          </p>
        )}
        <PageBoundary address={address}>
          <Suspense fallback={<Loading />}>
            <Pages />
          </Suspense>
        </PageBoundary>
      </main>
    </div>
  );
}

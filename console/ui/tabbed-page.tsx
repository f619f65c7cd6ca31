import type { ComponentType, ReactElement } from "react";
import { Link, useLocation } from "wouter";
import { Page } from "./page.js";
import { useView } from "./view.js";

interface Tab {
  label: string;
  Content: ComponentType;
}

interface TabbedPageProps {
  title: string;
  tabs: [Tab, ...Tab[]];
}

export function TabbedPage({ title, tabs }: TabbedPageProps): ReactElement {
  const [path] = useLocation();
  const named = useView().get("tab");
  const current = tabs.find(({ label }) => label.toLowerCase() === named) ?? tabs[0];
  const links = tabs.map((tab, index) => (
    <Link
      key={tab.label}
      href={index === 0 ? path : `${path}?tab=${tab.label.toLowerCase()}`}
      aria-current={tab === current ? "page" : undefined}
    >
      {tab.label}
    </Link>
  ));
  return (
    <Page
      title={title}
      beside={
        <nav className="tabs" aria-label={title}>
          {links}
        </nav>
      }
    >
      <current.Content />
    </Page>
  );
}

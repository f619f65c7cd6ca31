import "./deploys.css";
import type { ReactElement } from "react";
import { TabbedPage } from "../ui/tabbed-page.js";
import { Drift } from "./drift.js";
import { Retained } from "./retained.js";
import { Revisions } from "./revisions.js";

export function DeploysPage(): ReactElement {
  return (
    <TabbedPage
      title="Deploys"
      tabs={[
        { label: "Revisions", Content: Revisions },
        { label: "Drift", Content: Drift },
        { label: "Retained", Content: Retained },
      ]}
    />
  );
}

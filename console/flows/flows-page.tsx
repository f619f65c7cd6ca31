import type { ReactElement } from "react";
import { Page } from "../ui/page.js";

export function FlowsPage(): ReactElement {
  return <Page title="Flows">Not built yet.</Page>;
}

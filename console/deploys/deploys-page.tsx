import type { ReactElement } from "react";
import { Page } from "../ui/page.js";

export function DeploysPage(): ReactElement {
  return <Page title="Deploys">Not built yet.</Page>;
}

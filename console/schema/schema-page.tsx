import type { ReactElement } from "react";
import { Page } from "../ui/page.js";

export function SchemaPage(): ReactElement {
  return <Page title="Schema">Not built yet.</Page>;
}

import type { ReactElement } from "react";
import { Page } from "../ui/page.js";

export function GraphiqlPage(): ReactElement {
  return <Page title="Graphiql">Not built yet.</Page>;
}

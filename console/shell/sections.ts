import { Braces, History, ListChecks, type LucideIcon, Network, Workflow } from "lucide-react";

/** The pages beside the records. */
export const SECTIONS: { label: string; path: string; Icon: LucideIcon }[] = [
  { label: "Schema", path: "/schema", Icon: Network },
  { label: "StateFlows", path: "/flows", Icon: Workflow },
  { label: "Deploys", path: "/deploys", Icon: History },
  { label: "Jobs", path: "/jobs", Icon: ListChecks },
  { label: "GraphiQL", path: "/graphiql", Icon: Braces },
];

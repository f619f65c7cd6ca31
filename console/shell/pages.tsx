import { lazy, type ReactElement } from "react";
import { Redirect, Route, Switch } from "wouter";
import { findType, recordsPath, storedTypes, useApp } from "../api/app.js";
import { DeploysPage } from "../deploys/deploys-page.js";
import { JobsPage } from "../jobs/jobs-page.js";
import { RecordsPage } from "../records/records-page.js";
import { Page } from "../ui/page.js";
import { Empty } from "../ui/states.js";

// These bring large libraries, which load only when they are opened.
const SchemaPage = lazy(async () => ({
  default: (await import("../schema/schema-page.js")).SchemaPage,
}));
const FlowsPage = lazy(async () => ({
  default: (await import("../flows/flows-page.js")).FlowsPage,
}));
const GraphiqlPage = lazy(async () => ({
  default: (await import("../graphiql/graphiql-page.js")).GraphiqlPage,
}));

function Home(): ReactElement {
  const [first] = storedTypes(useApp());
  if (first) return <Redirect to={recordsPath(first)} replace />;
  return (
    <Page title="Records">
      <Empty title="This app has no types">
        Declare one and deploy, and its table appears here.
      </Empty>
    </Page>
  );
}

function Missing({ what }: { what: string }): ReactElement {
  return (
    <Page title="Not found">
      <Empty title={what}>It may have been renamed or removed by a deploy.</Empty>
    </Page>
  );
}

export function Pages(): ReactElement {
  const app = useApp();
  return (
    <Switch>
      <Route path="/" component={Home} />
      <Route path="/records" component={Home} />
      <Route path="/records/:namespace/:name/:id?">
        {({ namespace, name, id }) => {
          const type = findType(app, namespace, name);
          if (type) return <RecordsPage key={type.key} type={type} id={id} />;
          const renamed = app.types.find(
            (one) => one.namespace === namespace && one.renamedFrom === name,
          );
          if (renamed) return <Redirect to={recordsPath(renamed, id) + location.search} replace />;
          return <Missing what={`This app has no type ${namespace}/${name}`} />;
        }}
      </Route>
      <Route path="/schema" component={SchemaPage} />
      <Route path="/flows" component={FlowsPage} />
      <Route path="/deploys" component={DeploysPage} />
      <Route path="/jobs" component={JobsPage} />
      <Route path="/graphiql" component={GraphiqlPage} />
      <Route>
        <Missing what="There is no such page" />
      </Route>
    </Switch>
  );
}

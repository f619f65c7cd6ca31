import { LogOut, Moon, Sun, Table2 } from "lucide-react";
import type { ReactElement, ReactNode } from "react";
import { Link, useLocation } from "wouter";
import { recordsPath, storedTypes, useApp } from "../api/app.js";
import { session } from "../api/operator.js";
import { IconButton } from "../ui/icon-button.js";
import { wordsOf, Wrapping } from "../ui/names.js";
import { GoTo } from "./go-to.js";
import { SECTIONS } from "./sections.js";
import { chosenTheme, useTheme } from "./theme.js";
import { UserChoice } from "./user-choice.js";

function reveal(link: HTMLAnchorElement | null): void {
  link?.scrollIntoView({ block: "nearest" });
}

function Entry({ path, children }: { path: string; children: ReactNode }): ReactElement {
  const [address] = useLocation();
  const isCurrent = `${address}/`.startsWith(`${path}/`);
  return (
    <li>
      <Link
        href={path}
        aria-current={isCurrent ? "page" : undefined}
        ref={isCurrent ? reveal : null}
      >
        {children}
      </Link>
    </li>
  );
}

function Types(): ReactElement {
  const types = storedTypes(useApp());
  const namespaces = [...new Set(types.map(({ namespace }) => namespace))];
  return (
    <div className="sidebar-types">
      {namespaces.map((namespace) => (
        <section key={namespace}>
          <h2>{namespaces.length > 1 ? `Records in ${namespace}` : "Records"}</h2>
          <ul>
            {types
              .filter((type) => type.namespace === namespace)
              .map((type) => (
                <Entry key={type.key} path={recordsPath(type)}>
                  <Table2 />
                  <span>
                    <Wrapping parts={wordsOf(type.name)} />
                  </span>
                </Entry>
              ))}
          </ul>
        </section>
      ))}
    </div>
  );
}

export function Sidebar(): ReactElement {
  const { name, revision, dev } = useApp();
  const isDark = useTheme() === "dark";
  return (
    <nav className="sidebar" aria-label="Console">
      <div className="sidebar-app">
        <img src="/console/assets/icon.svg" alt="" width={26} height={26} />
        <div>
          <strong title={name}>{name}</strong>
          <span className="muted">
            Revision {revision}
            {dev && " · dev"}
          </span>
        </div>
      </div>
      <GoTo />
      <ul>
        {SECTIONS.map(({ label, path, Icon }) => (
          <Entry key={path} path={path}>
            <Icon /> <span>{label}</span>
          </Entry>
        ))}
      </ul>
      <Types />
      <div className="sidebar-foot">
        <UserChoice />
        <IconButton
          label={isDark ? "Use the light theme" : "Use the dark theme"}
          icon={isDark ? Sun : Moon}
          onClick={() => chosenTheme.set(isDark ? "light" : "dark")}
        />
        <IconButton label="Sign out" icon={LogOut} onClick={() => session.set(null)} />
      </div>
    </nav>
  );
}

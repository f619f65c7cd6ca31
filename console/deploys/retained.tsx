import type { ReactElement } from "react";
import type { RetainedView } from "../../runtime/console/contract/deploys.js";
import { sizeText } from "../ui/format.js";
import { Empty } from "../ui/states.js";
import { Surveyed } from "./surveyed.js";

function RetainedTable({ items }: { items: RetainedView[] }): ReactElement {
  if (items.length === 0) {
    return (
      <Empty title="Nothing is retained">
        A deploy never drops data. A field or type that you remove is kept, and listed here.
      </Empty>
    );
  }
  return (
    <>
      <table className="table">
        <thead>
          <tr>
            <th>Name</th>
            <th>Kind</th>
            <th className="number">Rows with a value</th>
            <th className="number">Size</th>
          </tr>
        </thead>
        <tbody>
          {items.map(({ name, kind, rows, bytes }) => (
            <tr key={name}>
              <td className="mono">{name}</td>
              <td>{kind}</td>
              <td className="number">{rows?.toLocaleString() ?? "unknown"}</td>
              <td className="number">{bytes === null ? "unknown" : sizeText(bytes)}</td>
            </tr>
          ))}
        </tbody>
      </table>
      <p className="padded muted">
        <code>selvage restore NAME</code> prints the declaration that brings one back, and{" "}
        <code>selvage purge NAME</code> deletes it for good.
      </p>
    </>
  );
}

export function Retained(): ReactElement {
  return <Surveyed>{({ retained }) => <RetainedTable items={retained} />}</Surveyed>;
}

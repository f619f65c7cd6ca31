import type { UseQueryResult } from "@tanstack/react-query";
import {
  ChevronFirst,
  ChevronLast,
  ChevronLeft,
  ChevronRight,
  type LucideIcon,
} from "lucide-react";
import type { ReactElement } from "react";
import { counted } from "../ui/format.js";
import { IconButton } from "../ui/icon-button.js";
import type { RecordPage } from "./use-records.js";
import {
  FIRST_PAGE,
  LAST_PAGE,
  PAGE_SIZES,
  type Place,
  type View,
  type ViewChange,
} from "./view.js";

interface PagerProps {
  page: RecordPage;
  /** The page is that of an earlier view, so its cursors may not fit this one. */
  stale: boolean;
  total: UseQueryResult<number>;
  view: View;
  onChange: (change: ViewChange) => void;
}

function totalText({ page, stale, total }: PagerProps): string {
  if (!stale && !page.previous && !page.next) return counted(page.rows.length, "record");
  if (total.data !== undefined) return counted(total.data, "record");
  return total.error ? "The records could not be counted" : "Counting…";
}

function placeText({ number }: RecordPage): string {
  if (number === LAST_PAGE.page) return "Last page";
  return number > 0 ? `Page ${number}` : `Page ${-number} from the end`;
}

export function Pager(props: PagerProps): ReactElement {
  const { page, stale, total, view, onChange } = props;
  // A button that is truly disabled would drop the focus on reaching the end.
  const step = (label: string, icon: LucideIcon, place: Place | undefined): ReactElement => (
    <IconButton
      label={label}
      icon={icon}
      aria-disabled={!place || stale}
      onClick={() => {
        if (place && !stale) onChange({ place });
      }}
    />
  );
  return (
    <nav className="records-pager" aria-label="Pages">
      <span role="status" title={total.error?.message}>
        {totalText(props)}
      </span>
      <select
        className="input"
        aria-label="Page size"
        value={view.size}
        onChange={({ target }) => onChange({ size: Number(target.value) })}
      >
        {PAGE_SIZES.map((size) => (
          <option key={size} value={size}>
            {size} a page
          </option>
        ))}
      </select>
      <div>
        {step("First page", ChevronFirst, page.previous && FIRST_PAGE)}
        {step("Previous page", ChevronLeft, page.previous)}
        <span aria-live="polite">{placeText(page)}</span>
        {step("Next page", ChevronRight, page.next)}
        {step("Last page", ChevronLast, page.next && LAST_PAGE)}
      </div>
    </nav>
  );
}

export interface RevisionSummary {
  number: number;
  releasedAt: string;
  owner: string;
  summary: string;
}

export interface ChangeView {
  /** As in `type shop/Order`. */
  label: string;
  action: string;
  /** In the author's terms. */
  details: string[];
  /** The definition as indented JSON; empty on the side where it did not exist. */
  before: string;
  after: string;
}

export interface RevisionView extends RevisionSummary {
  changes: ChangeView[];
  sql: string[];
}

export interface DifferenceView {
  label: string;
  details: string[];
  /** What a deploy cannot do by itself. */
  byHand: string[];
}

export interface RetainedView {
  name: string;
  kind: string;
  rows: number | null;
  bytes: number | null;
}

export interface DatabaseSurvey {
  revision: number;
  checkedAt: string;
  /** Where the database differs from the release. */
  database: DifferenceView[];
  /** What a deploy did that no revision records. */
  unfinished: DifferenceView[];
  /** Made by others, and not drift. */
  foreign: { kind: string; name: string }[];
  retained: RetainedView[];
}

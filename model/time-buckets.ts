// The spans of time that an aggregate can group by, with their formats for `to_char`.

/** Each format sorts as text in the order of time. */
export const BUCKETS = {
  toYear: "YYYY",
  toMonth: "YYYY-MM",
  toDay: "YYYY-MM-DD",
  toHour: 'YYYY-MM-DD"T"HH24',
  toMinute: 'YYYY-MM-DD"T"HH24:MI',
};

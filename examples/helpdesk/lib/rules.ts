type Rule = [(args: { value: string }) => boolean, string];

export const atLeast = (length: number): Rule => [
  ({ value }) => value.trim().length >= length,
  `Write at least ${length} characters.`,
];

export const emailAddress: Rule = [
  ({ value }) => /^[^@\s]+@[^@\s]+$/.test(value),
  "This is not an email address.",
];

const HOUR = 60 * 60 * 1000;

export function hoursFromNow(hours: number): Date {
  return new Date(Date.now() + hours * HOUR);
}

/**
 * The `expiresAt` of a link that never expires. As a date, it keeps working in queries, sorting and clients that compare
 * it. It is early on its day, so that no time zone moves it into a year of five digits.
 */
export const NEVER = Date.UTC(9999, 11, 31);

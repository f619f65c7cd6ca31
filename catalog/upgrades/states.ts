export const STATE_TABLES = `SELECT 1`;

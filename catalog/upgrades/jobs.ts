export const JOB_TABLES = `SELECT 1`;

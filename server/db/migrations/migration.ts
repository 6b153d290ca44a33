/** Gives the statements that lead from the version before. `blob` is the database's type for bytes. */
export type Migration = (types: { blob: string }) => string[];

import { originalPaths } from './format-3-original-paths.js';
import type { Migration } from './migration.js';

const SUBJECTS: readonly Migration[] = [
  // Each may build on those above it.
  originalPaths,
];

export const format3: Migration = (types) => SUBJECTS.flatMap((subject) => subject(types));

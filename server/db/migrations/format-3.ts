import { claims } from './format-3-claims.js';
import { delivery } from './format-3-delivery.js';
import { earlyLinks } from './format-3-early-links.js';
import { fragments } from './format-3-fragments.js';
import { lists } from './format-3-lists.js';
import { exportTickets } from './format-3-exports.js';
import { movedUploads } from './format-3-moved-uploads.js';
import { originalPaths } from './format-3-original-paths.js';
import { renderings } from './format-3-renderings.js';
import { versions } from './format-3-versions.js';
import type { Migration } from './migration.js';

const SUBJECTS: readonly Migration[] = [
  // Each may build on those above it.
  originalPaths,
  renderings,
  claims,
  delivery,
  lists,
  fragments,
  exportTickets,
  earlyLinks,
  versions,
  movedUploads,
];

export const format3: Migration = (types) => SUBJECTS.flatMap((subject) => subject(types));

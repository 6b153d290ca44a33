import type English from '../en/site.js';
import type { Translation } from '../message.js';

export default {
  send: 'Senden',
  myFiles: 'Meine Dateien',
  menu: 'Website',
  language: 'Sprache',
  needsScript: 'Diese Seite benötigt JavaScript.',
  cancel: 'Abbrechen',
  delete: 'Löschen',
  copied: 'Kopiert',
  files: { one: '{count} Datei', other: '{count} Dateien' },
} satisfies Translation<typeof English>;

import type English from '../en/site.js';
import type { Translation } from '../message.js';

export default {
  send: 'Versturen',
  myFiles: 'Mijn bestanden',
  menu: 'Site',
  language: 'Taal',
  needsScript: 'Deze pagina heeft JavaScript nodig.',
  cancel: 'Annuleren',
  delete: 'Verwijderen',
  copied: 'Gekopieerd',
  files: { one: '{count} bestand', other: '{count} bestanden' },
  footer: 'Over deze site',
  sendFiles: 'Bestanden versturen',
  copyThis: 'Kopieer dit:',

  showMore: 'Meer tonen',
  nothingMatches: 'Geen resultaten.',
  encrypted: 'Versleuteld',
  private: 'Privé',
  password: 'Wachtwoord',
  received: 'Ontvangen',
  insideOnly: 'Alleen intern',
  usedUp: 'Opgebruikt',
  fewDownloads: 'Er zijn meer ontvangers dan downloads, dus niet iedereen kan de bestanden ophalen.',
  downloads: { one: '{count} download', other: '{count} downloads' },
  downloadsOf: { one: '{used} van {count} download', other: '{used} van {count} downloads' },
  until: 'tot {date}',
  permanent: 'Geen vervaldatum',

  deleteThis: 'Dit verwijderen?',
  deleteFiles: 'Deze bestanden verwijderen?',
  deleteWarning: 'De link werkt dan voor niemand meer. Dit kan niet ongedaan worden gemaakt.',
  deleted: 'Verwijderd',
  deletedFiles: 'De bestanden zijn verwijderd en de link werkt niet meer.',
  deletedItem: '{name} is verwijderd.',
} satisfies Translation<typeof English>;

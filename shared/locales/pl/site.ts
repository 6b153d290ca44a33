import type English from '../en/site.js';
import type { Translation } from '../message.js';

export default {
  send: 'Wyślij',
  myFiles: 'Moje pliki',
  menu: 'Witryna',
  language: 'Język',
  needsScript: 'Ta strona wymaga JavaScriptu.',
  cancel: 'Anuluj',
  delete: 'Usuń',
  copied: 'Skopiowano',
  files: { one: '{count} plik', few: '{count} pliki', many: '{count} plików', other: '{count} plików' },
  footer: 'O tej witrynie',
  sendFiles: 'Wyślij pliki',
  copyThis: 'Skopiuj to:',

  showMore: 'Pokaż więcej',
  nothingMatches: 'Brak wyników.',
  encrypted: 'Zaszyfrowany',
  private: 'Prywatny',
  password: 'Hasło',
  received: 'Otrzymany',
  insideOnly: 'Tylko wewnętrznie',
  usedUp: 'Wyczerpany',
  fewDownloads: 'Odbiorców jest więcej niż pobrań, więc nie każdy otrzyma pliki.',
  downloads: { one: '{count} pobranie', few: '{count} pobrania', many: '{count} pobrań', other: '{count} pobrań' },
  downloadsOf: {
    one: '{used} z {count} pobrania',
    few: '{used} z {count} pobrań',
    many: '{used} z {count} pobrań',
    other: '{used} z {count} pobrań',
  },
  until: 'do {date}',
  permanent: 'Bezterminowo',

  deleteThis: 'Usunąć?',
  deleteFiles: 'Usunąć te pliki?',
  deleteWarning: 'Link przestanie działać dla wszystkich. Nie można tego cofnąć.',
  deleted: 'Usunięto',
  deletedFiles: 'Pliki zostały usunięte, a ich link już nie działa.',
  deletedItem: 'Usunięto {name}.',
} satisfies Translation<typeof English>;

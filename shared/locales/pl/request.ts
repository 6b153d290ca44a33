import type English from '../en/request.js';
import type { Translation } from '../message.js';

export default {
  kind: 'Prośba o pliki',
  askedBy: '{name} prosi Cię o pliki',
  onlyOwner: 'Twoje pliki trafią tylko do autora tej prośby.',
  openUntil: 'Prośba jest otwarta do {date}.',
  upToFiles: {
    one: 'Najwyżej {count} plik',
    few: 'Najwyżej {count} pliki',
    many: 'Najwyżej {count} plików',
    other: 'Najwyżej {count} plików',
  },
  upToTotal: 'Łącznie do {limit}',
  received: 'Twoje pliki dotarły',
  summary: '{files}, {size}. Odebrano {date}.',
  receiptId: 'Numer potwierdzenia:',
  mailHeading: 'Ktoś prosi Cię o pliki',
  mailOpening: 'Możesz je przesłać w przeglądarce, bez konta.',
  mailWhy: 'Ktoś podał Twój adres, aby poprosić o pliki. Jeśli niczego się nie spodziewasz, zignoruj tę wiadomość.',
  arrived: 'Nadeszły pliki',
  answered: 'Ktoś odpowiedział na Twoją prośbę o pliki.',
  arrivedFor: 'Ktoś odpowiedział na Twoją prośbę „{title}”.',
  keptUntil: 'Pliki będą przechowywane do {date}.',
  arrivedWhy: 'Ten adres podano do powiadomień przy tworzeniu prośby. Jeśli to nie Ty, zignoruj tę wiadomość.',
  encrypted: 'Twoje pliki, imię i wiadomość są szyfrowane w tej przeglądarce. Odczyta je tylko ta osoba.',
  needsScript: 'Pliki szyfruje Twoja przeglądarka, dlatego strona wymaga JavaScriptu.',
  insecure: 'Przeglądarka szyfruje pliki tylko na stronie z adresem https.',
  keyMissing: 'W tym linku brakuje klucza, czyli części po znaku #. Poproś o cały link.',
  keyWrong: 'Klucz po znaku # jest niepełny lub należy do innej prośby. Poproś ponownie o link.',
} satisfies Translation<typeof English>;

import type English from '../en/mail.js';
import type { Translation } from '../message.js';

export default {
  defaultSubject: 'Plik jest gotowy do pobrania',
  sentNamed: '{sender} przesyła Ci „{name}”',
  sentFiles: {
    one: '{sender} przesyła Ci plik',
    few: '{sender} przesyła Ci {count} pliki',
    many: '{sender} przesyła Ci {count} plików',
    other: '{sender} przesyła Ci {count} plików',
  },
  filesForYou: {
    one: 'Czeka na Ciebie plik',
    few: 'Czekają na Ciebie {count} pliki',
    many: 'Czeka na Ciebie {count} plików',
    other: 'Czeka na Ciebie {count} plików',
  },
  ready: {
    one: 'Możesz pobrać {count} plik ({size}):',
    few: 'Możesz pobrać {count} pliki ({size}):',
    many: 'Możesz pobrać {count} plików ({size}):',
    other: 'Możesz pobrać {count} plików ({size}):',
  },
  getFiles: { one: 'Pobierz plik', few: 'Pobierz pliki', many: 'Pobierz pliki', other: 'Pobierz pliki' },
  inBrowser: 'Możesz też otworzyć stronę pobierania:',
  from: 'Od: {sender}',
  verified: 'Zweryfikowany nadawca.',
  verifiedHint: 'Nadawca zalogował się, aby to wysłać.',
  unverified: 'Niezweryfikowany nadawca.',
  unverifiedHint: 'Nadawca się nie zalogował, więc otwieraj tylko wtedy, gdy spodziewasz się tych plików.',
  total: {
    one: '{count} plik, {size}',
    few: '{count} pliki, {size}',
    many: '{count} plików, {size}',
    other: '{count} plików, {size}',
  },
  moreFiles: {
    one: 'i jeszcze {count} plik',
    few: 'i jeszcze {count} pliki',
    many: 'i jeszcze {count} plików',
    other: 'i jeszcze {count} plików',
  },
  until: 'Link działa do {date}.',
  limit: {
    one: 'Pozwala łącznie na {count} pobranie.',
    few: 'Pozwala łącznie na {count} pobrania.',
    many: 'Pozwala łącznie na {count} pobrań.',
    other: 'Pozwala łącznie na {count} pobrań.',
  },
  password: 'Wymaga hasła, które może Ci podać nadawca.',
  insideOnly: 'Działa tylko w sieci organizacji.',
  whyLink: 'Ktoś podał Twój adres, przesyłając te pliki. Jeśli niczego się nie spodziewasz, zignoruj tę wiadomość.',
  noticeSubject: '{heading}: {name}',
  downloadHeading: {
    one: 'Twój plik został pobrany',
    few: 'Twoje pliki zostały pobrane',
    many: 'Twoje pliki zostały pobrane',
    other: 'Twoje pliki zostały pobrane',
  },
  downloadOpening:
    'Ktoś użył Twojego linku utworzonego {date}. Kolejne pobrania będą liczone w Moich plikach, bez e-maili.',
  reminderHeading: {
    one: 'Nikt jeszcze nie pobrał Twojego pliku',
    few: 'Nikt jeszcze nie pobrał Twoich plików',
    many: 'Nikt jeszcze nie pobrał Twoich plików',
    other: 'Nikt jeszcze nie pobrał Twoich plików',
  },
  reminderOpening:
    'Twój link utworzony {date} wkrótce wygaśnie. W Moich plikach możesz go przedłużyć lub wysłać ponownie.',
  openMyFiles: 'Otwórz Moje pliki',
  whyNotice: 'Ten adres podano do powiadomień przy wysyłaniu plików. Jeśli to nie Ty, zignoruj tę wiadomość.',
} satisfies Translation<typeof English>;

import type English from '../en/encryption.js';
import type { Translation } from '../message.js';

export default {
  heading: 'Zaszyfrowane pliki',
  endToEnd: 'Szyfrowanie end-to-end',
  opening: 'Odszyfrowywanie…',
  needsScript: 'Te pliki odszyfrowuje Twoja przeglądarka, dlatego strona wymaga JavaScriptu.',
  insecure: 'Przeglądarka odszyfrowuje pliki tylko na stronie z adresem https.',
  keyLabel: 'Klucz lub cały link',
  keyMissing: 'Ten link nie zawiera klucza. Klucz to część po znaku #.',
  keyIncomplete: 'Klucz jest niepełny lub błędnie wpisany. Sprawdź, czy został skopiowany w całości.',
  wrong_key: 'Klucz nie pasuje do tych plików.',
  damaged: 'Zaszyfrowane pliki są uszkodzone lub zostały zmienione po wysłaniu. Poproś nadawcę o ponowne wysłanie.',
  unknown_format: 'Te pliki zaszyfrowano nowszą wersją lub innym programem i nie można ich tu otworzyć.',
  saved: 'Plik {name} został odszyfrowany i sprawdzony.',
  inApp:
    'Przeglądarka w tej aplikacji może nie zapisać odszyfrowanych plików. Otwórz link we własnej przeglądarce, korzystając z menu aplikacji.',
  notSaved: 'Plik {name} nie został zapisany.',
  interrupted: 'Przeglądarka przerwała pobieranie. Usuń zapisaną część pliku i spróbuj ponownie.',
  tooLarge:
    'To okno może zapisać najwyżej {limit}. Użyj okna, które nie jest prywatne, innej przeglądarki lub polecenia „softdrop get”.',
  switchHint: 'Włącz to przed wybraniem plików. Odczytają je tylko osoby mające cały link.',
  notMailed: 'Ta usługa nie może wysłać zaszyfrowanego linku e-mailem. Możesz go wysłać własnym programem pocztowym.',
  keepLink: 'Klucz jest tylko w tym linku i w tej przeglądarce. Bez niego nikt nie otworzy plików.',
  ownMail: 'Otwórz w moim programie pocztowym',
  keyElsewhere: 'W tej przeglądarce nie ma klucza',
  requestKeyMissing: 'Ta przeglądarka nie ma klucza tej prośby. Wklej go tutaj lub dodaj w Moich plikach.',
} satisfies Translation<typeof English>;

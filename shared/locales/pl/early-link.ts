import type English from '../en/early-link.js';
import type { Translation } from '../message.js';

export default {
  title: 'Pliki są w drodze',
  sending: 'Nadawca właśnie je przesyła.',
  checking: 'Wszystko dotarło i jest sprawdzane.',
  paused: 'Nadawca wstrzymał przesyłanie.',
  away: 'Nadawca nie jest połączony. Przesyłanie zostanie wznowione, gdy wróci.',
  becomesDownload: 'Ta strona sama zmieni się w stronę pobierania. Możesz też wrócić później.',
  keepOpen: 'Możesz już udostępnić link. Nie zamykaj tej karty do końca przesyłania.',
  stillValid: 'Ten link się nie zmieni, a pliki pojawią się pod nim po wysłaniu.',
  nowPrivate: 'Dopóki przesyłka jest prywatna, nikt inny nie otworzy tego linku.',
  changed: 'Pokazany wcześniej link już nie działa. Udostępnij ten.',
} satisfies Translation<typeof English>;

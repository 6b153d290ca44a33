import type English from '../en/request.js';
import type { Translation } from '../message.js';

export default {
  kind: 'Richiesta di file',
  askedBy: '{name} ti chiede dei file',
  onlyOwner: 'I tuoi file arrivano solo a chi ha creato questa richiesta.',
  openUntil: 'È aperta fino al {date}.',
  upToFiles: { one: 'Fino a {count} file', other: 'Fino a {count} file' },
  upToTotal: 'Fino a {limit} in tutto',
  received: 'I tuoi file sono arrivati',
  summary: '{files}, {size}. Ricevuto il {date}.',
  receiptId: 'Numero di ricevuta:',
  mailHeading: 'Hai ricevuto una richiesta di file',
  mailOpening: 'Puoi caricarli dal browser, senza un account.',
  mailWhy: 'Qualcuno ha inserito il tuo indirizzo per chiederti dei file. Se non aspettavi nulla, ignora questa email.',
  arrived: 'Sono arrivati dei file',
  answered: 'Qualcuno ha risposto alla tua richiesta di file.',
  arrivedFor: 'Qualcuno ha risposto alla tua richiesta «{title}».',
  keptUntil: 'I file vengono conservati fino al {date}.',
  arrivedWhy:
    'Questo indirizzo è stato indicato per gli avvisi alla creazione della richiesta. Se non l’hai indicato tu, ignora questa email.',
  encrypted:
    'I tuoi file, il tuo nome e il messaggio vengono cifrati in questo browser. Solo quella persona può leggerli.',
  needsScript: 'È il tuo browser a cifrare i file, quindi la pagina richiede JavaScript.',
  insecure: 'Il browser può cifrare solo in una pagina con indirizzo https.',
  keyMissing: 'In questo link manca la chiave, cioè la parte dopo il segno #. Chiedi il link completo.',
  keyWrong: 'La chiave dopo il segno # è incompleta o appartiene a un’altra richiesta. Chiedi di nuovo il link.',
} satisfies Translation<typeof English>;

import type English from '../en/mail.js';
import type { Translation } from '../message.js';

export default {
  defaultSubject: 'Un file è pronto per il download',
  sentNamed: '{sender} ti ha inviato «{name}»',
  sentFiles: { one: '{sender} ti ha inviato un file', other: '{sender} ti ha inviato {count} file' },
  filesForYou: { one: 'C’è un file per te', other: 'Ci sono {count} file per te' },
  ready: {
    one: '{count} file ({size}) è pronto per il download:',
    other: '{count} file ({size}) sono pronti per il download:',
  },
  getFiles: { one: 'Scarica il file', other: 'Scarica i file' },
  inBrowser: 'Oppure apri la pagina di download:',
  from: 'Da: {sender}',
  verified: 'Mittente verificato.',
  verifiedHint: 'Ha effettuato l’accesso per questo invio.',
  unverified: 'Mittente non verificato.',
  unverifiedHint: 'Non ha effettuato l’accesso, quindi apri solo se aspetti questo invio.',
  total: { one: '{count} file, {size}', other: '{count} file, {size}' },
  moreFiles: { one: 'e {count} altro file', other: 'e altri {count} file' },
  until: 'Il link funziona fino al {date}.',
  limit: { one: 'Consente {count} download in tutto.', other: 'Consente {count} download in tutto.' },
  password: 'Richiede una password, che può darti il mittente.',
  insideOnly: 'Funziona solo dalla rete dell’organizzazione.',
  whyLink: 'Qualcuno ha inserito il tuo indirizzo durante il caricamento. Se non aspettavi nulla, ignora questa email.',
  noticeSubject: '{heading}: {name}',
  downloadHeading: { one: 'Il tuo file è stato scaricato', other: 'I tuoi file sono stati scaricati' },
  downloadOpening:
    'Qualcuno ha usato il link che hai creato il {date}. I download successivi vengono contati nella pagina I miei file, senza email.',
  reminderHeading: { one: 'Nessuno ha ancora scaricato il tuo file', other: 'Nessuno ha ancora scaricato i tuoi file' },
  reminderOpening:
    'Il link che hai creato il {date} scade a breve. Nella pagina I miei file puoi prorogarlo o inviarlo di nuovo.',
  openMyFiles: 'Apri I miei file',
  whyNotice:
    'Questo indirizzo è stato indicato per gli avvisi al momento dell’invio dei file. Se non l’hai indicato tu, ignora questa email.',
} satisfies Translation<typeof English>;

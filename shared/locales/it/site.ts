import type English from '../en/site.js';
import type { Translation } from '../message.js';

export default {
  send: 'Invia',
  myFiles: 'I miei file',
  menu: 'Sito',
  language: 'Lingua',
  needsScript: 'Questa pagina richiede JavaScript.',
  cancel: 'Annulla',
  delete: 'Elimina',
  copied: 'Copiato',
  files: { one: '{count} file', other: '{count} file' },
  footer: 'Informazioni sul sito',
  sendFiles: 'Invia file',
  copyThis: 'Copia questo:',

  showMore: 'Mostra altro',
  nothingMatches: 'Nessun risultato.',
  encrypted: 'Cifrato',
  private: 'Privato',
  password: 'Password',
  received: 'Ricevuto',
  insideOnly: 'Solo interno',
  usedUp: 'Esaurito',
  fewDownloads: 'I destinatari sono più dei download, quindi non tutti potranno ricevere i file.',
  downloads: { one: '{count} download', other: '{count} download' },
  downloadsOf: { one: '{used} download su {count}', other: '{used} download su {count}' },
  until: 'fino al {date}',
  permanent: 'Nessuna scadenza',

  deleteThis: 'Eliminare?',
  deleteFiles: 'Eliminare questi file?',
  deleteWarning: 'Il link smette di funzionare per tutti. L’operazione non si può annullare.',
  deleted: 'Eliminato',
  deletedFiles: 'I file sono stati eliminati e il loro link non funziona più.',
  deletedItem: '{name} è stato eliminato.',
} satisfies Translation<typeof English>;

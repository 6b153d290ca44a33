import type English from '../en/encryption.js';
import type { Translation } from '../message.js';

export default {
  heading: 'File cifrati',
  endToEnd: 'Cifratura end-to-end',
  opening: 'Decifratura in corso…',
  needsScript: 'È il tuo browser a decifrare questi file, quindi la pagina richiede JavaScript.',
  insecure: 'Il browser può decifrare solo in una pagina con indirizzo https.',
  keyLabel: 'La chiave o il link completo',
  keyMissing: 'Questo link non contiene la chiave. La chiave è la parte dopo il segno #.',
  keyIncomplete: 'La chiave è incompleta o contiene un errore. Controlla di averla copiata per intero.',
  wrong_key: 'La chiave non corrisponde a questi file.',
  damaged:
    'I file cifrati sono danneggiati o sono stati modificati dopo l’invio. Chiedi al mittente di inviarli di nuovo.',
  unknown_format:
    'Questi file sono stati cifrati da una versione più recente o da un altro programma e non si possono aprire qui.',
  saved: '{name} è stato decifrato e verificato.',
  inApp:
    'Il browser di questa app potrebbe non salvare i file decifrati. Apri il link nel tuo browser dal menu dell’app.',
  notSaved: '{name} non è stato salvato.',
  interrupted: 'Il browser ha interrotto il download. Elimina l’eventuale parte salvata e riprova.',
  tooLarge:
    'Questa finestra può salvare al massimo {limit}. Usa una finestra non privata, un altro browser o il comando «softdrop get».',
  switchHint: 'Attivala prima di scegliere i file. Potrà leggerli solo chi ha il link completo.',
  notMailed: 'Questo servizio non può inviare per email un link cifrato. Puoi inviarlo con il tuo programma di posta.',
  keepLink: 'La chiave si trova solo in questo link e in questo browser. Senza la chiave nessuno può aprire i file.',
  ownMail: 'Apri nel mio programma di posta',
  keyElsewhere: 'La chiave non è in questo browser',
  requestKeyMissing:
    'Questo browser non ha la chiave della richiesta. Incollala qui o aggiungila nella pagina I miei file.',
} satisfies Translation<typeof English>;

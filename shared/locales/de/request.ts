import type English from '../en/request.js';
import type { Translation } from '../message.js';

export default {
  kind: 'Dateianfrage',
  askedBy: '{name} bittet Sie um Dateien',
  onlyOwner: 'Ihre Dateien gehen nur an die Person, die diese Anfrage erstellt hat.',
  openUntil: 'Sie ist bis {date} offen.',
  upToFiles: { one: 'Bis zu {count} Datei', other: 'Bis zu {count} Dateien' },
  upToTotal: 'Insgesamt bis zu {limit}',
  received: 'Ihre Dateien sind angekommen',
  summary: '{files}, {size}. Eingegangen am {date}.',
  receiptId: 'Belegnummer:',
  mailHeading: 'Sie werden um Dateien gebeten',
  mailOpening: 'Sie können sie im Browser hochladen, ohne Konto.',
  mailWhy:
    'Jemand hat Ihre Adresse eingegeben, um Dateien anzufragen. Wenn Sie nichts erwarten, ignorieren Sie diese E-Mail.',
  arrived: 'Dateien sind eingegangen',
  answered: 'Jemand hat Ihre Dateianfrage beantwortet.',
  arrivedFor: 'Jemand hat Ihre Anfrage „{title}“ beantwortet.',
  keptUntil: 'Die Dateien werden bis {date} aufbewahrt.',
  arrivedWhy:
    'Diese Adresse wurde beim Erstellen der Anfrage für Benachrichtigungen angegeben. Wenn das nicht Sie waren, ignorieren Sie diese E-Mail.',
  encrypted:
    'Ihre Dateien, Ihr Name und Ihre Nachricht werden in diesem Browser verschlüsselt. Nur diese Person kann sie lesen.',
  needsScript: 'Ihr Browser verschlüsselt die Dateien, daher braucht diese Seite JavaScript.',
  insecure: 'Ein Browser verschlüsselt nur auf einer Seite mit https-Adresse.',
  keyMissing: 'Diesem Link fehlt der Schlüssel, also der Teil nach dem Zeichen #. Bitten Sie um den ganzen Link.',
  keyWrong:
    'Der Schlüssel nach dem Zeichen # ist unvollständig oder gehört zu einer anderen Anfrage. Bitten Sie erneut um den Link.',
} satisfies Translation<typeof English>;

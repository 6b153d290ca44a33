import type English from '../en/mail.js';
import type { Translation } from '../message.js';

export default {
  defaultSubject: 'Eine Datei steht zum Herunterladen bereit',
  sentNamed: '{sender} hat Ihnen „{name}“ gesendet',
  sentFiles: { one: '{sender} hat Ihnen eine Datei gesendet', other: '{sender} hat Ihnen {count} Dateien gesendet' },
  filesForYou: { one: 'Eine Datei liegt für Sie bereit', other: '{count} Dateien liegen für Sie bereit' },
  ready: {
    one: '{count} Datei ({size}) steht für Sie zum Herunterladen bereit:',
    other: '{count} Dateien ({size}) stehen für Sie zum Herunterladen bereit:',
  },
  getFiles: { one: 'Zur Datei', other: 'Zu den Dateien' },
  inBrowser: 'Oder öffnen Sie die Downloadseite:',
  from: 'Von: {sender}',
  verified: 'Bestätigter Absender.',
  verifiedHint: 'Die Person hat sich zum Senden angemeldet.',
  unverified: 'Absender nicht bestätigt.',
  unverifiedHint: 'Die Person war nicht angemeldet. Öffnen Sie dies nur, wenn Sie es erwarten.',
  total: { one: '{count} Datei, {size}', other: '{count} Dateien, {size}' },
  moreFiles: { one: 'und {count} weitere Datei', other: 'und {count} weitere Dateien' },
  until: 'Der Link gilt bis {date}.',
  limit: { one: 'Er erlaubt insgesamt {count} Download.', other: 'Er erlaubt insgesamt {count} Downloads.' },
  password: 'Er verlangt ein Passwort, das Sie vom Absender erhalten.',
  insideOnly: 'Er funktioniert nur im Netz der Organisation.',
  whyLink: 'Jemand hat beim Hochladen Ihre Adresse angegeben. Wenn Sie nichts erwarten, ignorieren Sie diese E-Mail.',
  noticeSubject: '{heading}: {name}',
  downloadHeading: { one: 'Ihre Datei wurde heruntergeladen', other: 'Ihre Dateien wurden heruntergeladen' },
  downloadOpening:
    'Jemand hat den Link benutzt, den Sie am {date} erstellt haben. Weitere Downloads werden ohne E-Mail unter „Meine Dateien“ gezählt.',
  reminderHeading: {
    one: 'Ihre Datei wurde noch nicht heruntergeladen',
    other: 'Ihre Dateien wurden noch nicht heruntergeladen',
  },
  reminderOpening:
    'Der Link, den Sie am {date} erstellt haben, läuft bald ab. Unter „Meine Dateien“ können Sie ihn verlängern oder erneut senden.',
  openMyFiles: 'Meine Dateien öffnen',
  whyNotice:
    'Diese Adresse wurde beim Senden für Benachrichtigungen angegeben. Wenn Sie das nicht waren, ignorieren Sie diese E-Mail.',
} satisfies Translation<typeof English>;

import type English from '../en/mail.js';
import type { Translation } from '../message.js';

export default {
  defaultSubject: 'Er staat een bestand klaar om te downloaden',
  sentNamed: '{sender} heeft je ‘{name}’ gestuurd',
  sentFiles: { one: '{sender} heeft je een bestand gestuurd', other: '{sender} heeft je {count} bestanden gestuurd' },
  filesForYou: { one: 'Er staat een bestand voor je klaar', other: 'Er staan {count} bestanden voor je klaar' },
  ready: {
    one: 'Er staat {count} bestand ({size}) voor je klaar om te downloaden:',
    other: 'Er staan {count} bestanden ({size}) voor je klaar om te downloaden:',
  },
  getFiles: { one: 'Bestand ophalen', other: 'Bestanden ophalen' },
  inBrowser: 'Of open de downloadpagina:',
  from: 'Van: {sender}',
  verified: 'Geverifieerde afzender.',
  verifiedHint: 'De afzender was ingelogd om dit te versturen.',
  unverified: 'Niet-geverifieerde afzender.',
  unverifiedHint: 'De afzender was niet ingelogd, dus open dit alleen als je het verwacht.',
  total: { one: '{count} bestand, {size}', other: '{count} bestanden, {size}' },
  moreFiles: { one: 'en nog {count} bestand', other: 'en nog {count} bestanden' },
  until: 'De link werkt tot {date}.',
  limit: {
    one: 'Hij is in totaal goed voor {count} download.',
    other: 'Hij is in totaal goed voor {count} downloads.',
  },
  password: 'Hij vraagt om een wachtwoord, dat de afzender je kan geven.',
  insideOnly: 'Hij werkt alleen binnen het netwerk van de organisatie.',
  whyLink: 'Iemand heeft bij het uploaden jouw adres ingevuld. Als je niets verwachtte, kun je deze e-mail negeren.',
  noticeSubject: '{heading}: {name}',
  downloadHeading: { one: 'Je bestand is gedownload', other: 'Je bestanden zijn gedownload' },
  downloadOpening:
    'Iemand heeft de link gebruikt die je op {date} hebt gemaakt. Latere downloads worden geteld in Mijn bestanden, zonder e-mail.',
  reminderHeading: {
    one: 'Nog niemand heeft je bestand gedownload',
    other: 'Nog niemand heeft je bestanden gedownload',
  },
  reminderOpening:
    'De link die je op {date} hebt gemaakt, verloopt binnenkort. In Mijn bestanden kun je hem verlengen of opnieuw mailen.',
  openMyFiles: 'Mijn bestanden openen',
  whyNotice:
    'Dit adres is bij het versturen van de bestanden opgegeven voor meldingen. Als jij dat niet was, kun je deze e-mail negeren.',
} satisfies Translation<typeof English>;

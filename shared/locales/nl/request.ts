import type English from '../en/request.js';
import type { Translation } from '../message.js';

export default {
  kind: 'Bestandsverzoek',
  askedBy: '{name} vraagt je om bestanden',
  onlyOwner: 'Je bestanden gaan alleen naar degene die dit verzoek heeft gemaakt.',
  openUntil: 'Het staat open tot {date}.',
  upToFiles: { one: 'Hoogstens {count} bestand', other: 'Hoogstens {count} bestanden' },
  upToTotal: 'Tot {limit} in totaal',
  received: 'Je bestanden zijn aangekomen',
  summary: '{files}, {size}. Ontvangen op {date}.',
  receiptId: 'Ontvangstnummer:',
  mailHeading: 'Iemand vraagt je om bestanden',
  mailOpening: 'Je kunt ze in je browser uploaden, zonder account.',
  mailWhy:
    'Iemand heeft jouw adres ingevuld om bestanden op te vragen. Als je niets verwachtte, kun je deze e-mail negeren.',
  arrived: 'Er zijn bestanden binnengekomen',
  answered: 'Iemand heeft op je bestandsverzoek gereageerd.',
  arrivedFor: 'Iemand heeft op je verzoek ‘{title}’ gereageerd.',
  keptUntil: 'De bestanden worden bewaard tot {date}.',
  arrivedWhy:
    'Dit adres is bij het maken van het verzoek opgegeven voor meldingen. Als jij dat niet was, kun je deze e-mail negeren.',
  encrypted: 'Je bestanden, naam en bericht worden in deze browser versleuteld. Alleen die persoon kan ze lezen.',
  needsScript: 'Je browser versleutelt de bestanden, dus deze pagina heeft JavaScript nodig.',
  insecure: 'Een browser versleutelt alleen op een pagina met een https-adres.',
  keyMissing: 'In deze link ontbreekt de sleutel: het deel na het #-teken. Vraag om de hele link.',
  keyWrong: 'De sleutel na het #-teken is onvolledig of hoort bij een ander verzoek. Vraag opnieuw om de link.',
} satisfies Translation<typeof English>;

import type English from '../en/early-link.js';
import type { Translation } from '../message.js';

export default {
  title: 'De bestanden zijn onderweg',
  sending: 'De afzender is aan het uploaden.',
  checking: 'Alles is aangekomen en wordt gecontroleerd.',
  paused: 'De afzender heeft de upload gepauzeerd.',
  away: 'De afzender is niet verbonden. De upload gaat verder zodra die terug is.',
  becomesDownload: 'Deze pagina wordt vanzelf de downloadpagina. Later terugkomen kan ook.',
  keepOpen: 'De link kan al worden gedeeld. Houd dit tabblad open tot de upload klaar is.',
  stillValid: 'Deze link blijft hetzelfde en krijgt de bestanden zodra ze zijn verzonden.',
  nowPrivate: 'Zolang de verzending privé is, kan niemand anders deze link openen.',
  changed: 'De eerder getoonde link werkt niet meer. Deel in plaats daarvan deze.',
} satisfies Translation<typeof English>;

import type English from '../en/early-link.js';
import type { Translation } from '../message.js';

export default {
  title: 'I file sono in arrivo',
  sending: 'Il mittente li sta caricando.',
  checking: 'È arrivato tutto ed è in corso la verifica.',
  paused: 'Il mittente ha messo in pausa il caricamento.',
  away: 'Il mittente non è connesso. Il caricamento riprenderà al suo ritorno.',
  becomesDownload: 'Questa pagina diventerà da sola la pagina di download. Puoi anche tornare più tardi.',
  keepOpen: 'Puoi già condividere il link. Tieni aperta questa scheda fino alla fine del caricamento.',
  stillValid: 'Questo link resta lo stesso e avrà i file quando li avrai inviati.',
  nowPrivate: 'Finché l’invio è privato, nessun altro può aprire questo link.',
  changed: 'Il link mostrato prima non è più valido. Condividi questo al suo posto.',
} satisfies Translation<typeof English>;

import type English from '../en/early-link.js';
import type { Translation } from '../message.js';

export default {
  title: 'Los archivos están en camino',
  sending: 'El remitente los está subiendo.',
  checking: 'Todo ha llegado y se está comprobando.',
  paused: 'El remitente ha pausado la subida.',
  away: 'El remitente no está conectado. La subida seguirá cuando vuelva.',
  becomesDownload: 'Esta página se convertirá sola en la página de descarga. También puedes volver más tarde.',
  keepOpen: 'Ya puedes compartir el enlace. Mantén esta pestaña abierta hasta que termine la subida.',
  stillValid: 'Este enlace no cambia y tendrá los archivos cuando los hayas enviado.',
  nowPrivate: 'Mientras el envío sea privado, nadie más puede abrir este enlace.',
  changed: 'El enlace anterior ya no es válido. Comparte este en su lugar.',
} satisfies Translation<typeof English>;

import type English from '../en/request.js';
import type { Translation } from '../message.js';

export default {
  kind: 'Solicitud de archivos',
  askedBy: '{name} te pide archivos',
  onlyOwner: 'Tus archivos llegan solo a quien creó esta solicitud.',
  openUntil: 'Está abierta hasta el {date}.',
  upToFiles: { one: 'Hasta {count} archivo', other: 'Hasta {count} archivos' },
  upToTotal: 'Hasta {limit} en total',
  received: 'Tus archivos han llegado',
  summary: '{files}, {size}. Recibido el {date}.',
  receiptId: 'Número de recibo:',
  mailHeading: 'Te piden archivos',
  mailOpening: 'Puedes subirlos desde el navegador, sin cuenta.',
  mailWhy: 'Alguien indicó tu dirección para pedir archivos. Si no esperabas nada, ignora este correo.',
  arrived: 'Han llegado archivos',
  answered: 'Alguien ha respondido a tu solicitud de archivos.',
  arrivedFor: 'Alguien ha respondido a tu solicitud «{title}».',
  keptUntil: 'Los archivos se guardan hasta el {date}.',
  arrivedWhy:
    'Esta dirección se indicó para recibir avisos al crear la solicitud. Si no fuiste tú, ignora este correo.',
  encrypted: 'Sus archivos, su nombre y su mensaje se cifran en este navegador. Solo esa persona puede leerlos.',
  needsScript: 'Su navegador cifra los archivos, por lo que esta página necesita JavaScript.',
  insecure: 'Un navegador solo cifra en una página con dirección https.',
  keyMissing: 'A este enlace le falta la clave, que es la parte que sigue al signo #. Pida el enlace completo.',
  keyWrong: 'La clave que sigue al signo # está incompleta o es de otra solicitud. Vuelva a pedir el enlace.',
} satisfies Translation<typeof English>;

import type English from '../en/mail.js';
import type { Translation } from '../message.js';

export default {
  defaultSubject: 'Hay un archivo listo para descargar',
  sentNamed: '{sender} te ha enviado «{name}»',
  sentFiles: { one: '{sender} te ha enviado un archivo', other: '{sender} te ha enviado {count} archivos' },
  filesForYou: { one: 'Tienes un archivo esperándote', other: 'Tienes {count} archivos esperándote' },
  ready: {
    one: 'Tienes {count} archivo ({size}) listo para descargar:',
    other: 'Tienes {count} archivos ({size}) listos para descargar:',
  },
  getFiles: { one: 'Ver el archivo', other: 'Ver los archivos' },
  inBrowser: 'O abre la página de descarga:',
  from: 'De: {sender}',
  verified: 'Remitente verificado.',
  verifiedHint: 'Inició sesión para enviar esto.',
  unverified: 'Remitente sin verificar.',
  unverifiedHint: 'No inició sesión, así que ábrelo solo si lo esperabas.',
  total: { one: '{count} archivo, {size}', other: '{count} archivos, {size}' },
  moreFiles: { one: 'y {count} archivo más', other: 'y {count} archivos más' },
  until: 'El enlace funciona hasta el {date}.',
  limit: { one: 'Permite {count} descarga en total.', other: 'Permite {count} descargas en total.' },
  password: 'Pide una contraseña, que puede darte el remitente.',
  insideOnly: 'Solo funciona desde la red de la organización.',
  whyLink: 'Alguien indicó tu dirección al subir esto. Si no esperabas nada, ignora este correo.',
  noticeSubject: '{heading}: {name}',
  downloadHeading: { one: 'Se ha descargado tu archivo', other: 'Se han descargado tus archivos' },
  downloadOpening:
    'Alguien ha usado el enlace que creaste el {date}. Las siguientes descargas se cuentan en Mis archivos, sin aviso.',
  reminderHeading: { one: 'Nadie ha descargado aún tu archivo', other: 'Nadie ha descargado aún tus archivos' },
  reminderOpening:
    'El enlace que creaste el {date} caduca pronto. En Mis archivos puedes prolongarlo o volver a enviarlo.',
  openMyFiles: 'Abrir Mis archivos',
  whyNotice:
    'Esta dirección se indicó para recibir avisos al enviar los archivos. Si no fuiste tú, ignora este correo.',
} satisfies Translation<typeof English>;

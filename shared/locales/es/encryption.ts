import type English from '../en/encryption.js';
import type { Translation } from '../message.js';

export default {
  heading: 'Archivos cifrados',
  endToEnd: 'Cifrado de extremo a extremo',
  opening: 'Descifrando…',
  needsScript: 'Su navegador descifra estos archivos, por lo que esta página necesita JavaScript.',
  insecure: 'Un navegador solo descifra en una página con dirección https.',
  keyLabel: 'La clave o el enlace completo',
  keyMissing: 'Este enlace no tiene clave. La clave es la parte que sigue al signo #.',
  keyIncomplete: 'La clave está incompleta o mal escrita. Compruebe que se copió entera.',
  wrong_key: 'La clave no corresponde a estos archivos.',
  damaged:
    'Los archivos cifrados están dañados o se modificaron después de enviarse. Pida al remitente que los envíe de nuevo.',
  unknown_format:
    'Estos archivos se cifraron con una versión más reciente o con otro programa y no se pueden abrir aquí.',
  saved: '{name} se ha descifrado y comprobado.',
  inApp:
    'Es posible que el navegador de esta aplicación no guarde los archivos descifrados. Abre el enlace en tu propio navegador desde el menú de la aplicación.',
  notSaved: '{name} no se guardó.',
  interrupted: 'El navegador ha interrumpido la descarga. Elimine la parte que se haya guardado e inténtelo de nuevo.',
  tooLarge:
    'Esta ventana puede guardar {limit} como máximo. Use una que no sea privada, otro navegador o el comando «softdrop get».',
  switchHint: 'Actívelo antes de elegir los archivos. Solo quien tenga el enlace completo podrá leerlos.',
  notMailed:
    'Este servicio no puede enviar un enlace cifrado por correo. Puede enviarlo con su propio programa de correo.',
  keepLink:
    'La clave está en este enlace y en este navegador, y en ningún otro sitio. Sin ella nadie puede abrir los archivos.',
  ownMail: 'Abrir en mi programa de correo',
  keyElsewhere: 'La clave no está en este navegador',
  requestKeyMissing: 'Este navegador no tiene la clave de la solicitud. Péguela aquí o añádala en Mis archivos.',
} satisfies Translation<typeof English>;

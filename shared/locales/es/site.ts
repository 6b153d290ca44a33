import type English from '../en/site.js';
import type { Translation } from '../message.js';

export default {
  send: 'Enviar',
  myFiles: 'Mis archivos',
  menu: 'Sitio',
  language: 'Idioma',
  needsScript: 'Esta página necesita JavaScript.',
  cancel: 'Cancelar',
  delete: 'Eliminar',
  copied: 'Copiado',
  files: { one: '{count} archivo', other: '{count} archivos' },
} satisfies Translation<typeof English>;

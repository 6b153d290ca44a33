import type English from '../en/site.js';
import type { Translation } from '../message.js';

export default {
  send: 'Envoyer',
  myFiles: 'Mes fichiers',
  menu: 'Site',
  language: 'Langue',
  needsScript: 'Cette page nécessite JavaScript.',
  cancel: 'Annuler',
  delete: 'Supprimer',
  copied: 'Copié',
  files: { one: '{count} fichier', other: '{count} fichiers' },
} satisfies Translation<typeof English>;

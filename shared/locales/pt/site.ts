import type English from '../en/site.js';
import type { Translation } from '../message.js';

export default {
  send: 'Enviar',
  myFiles: 'Meus arquivos',
  menu: 'Site',
  language: 'Idioma',
  needsScript: 'Esta página precisa de JavaScript.',
  cancel: 'Cancelar',
  delete: 'Excluir',
  copied: 'Copiado',
  files: { one: '{count} arquivo', other: '{count} arquivos' },
  footer: 'Sobre este site',
  sendFiles: 'Enviar arquivos',
  copyThis: 'Copie isto:',

  showMore: 'Mostrar mais',
  nothingMatches: 'Nenhum resultado.',
  encrypted: 'Criptografado',
  private: 'Privado',
  password: 'Senha',
  received: 'Recebido',
  insideOnly: 'Só interno',
  usedUp: 'Esgotado',
  fewDownloads: 'Há mais destinatários do que downloads, então nem todos poderão obter os arquivos.',
  downloads: { one: '{count} download', other: '{count} downloads' },
  downloadsOf: { one: '{used} de {count} download', other: '{used} de {count} downloads' },
  until: 'até {date}',
  permanent: 'Sem data de expiração',

  deleteThis: 'Excluir isto?',
  deleteFiles: 'Excluir estes arquivos?',
  deleteWarning: 'O link deixa de funcionar para todos. Não é possível desfazer.',
  deleted: 'Excluído',
  deletedFiles: 'Os arquivos foram excluídos, e o link não funciona mais.',
  deletedItem: '{name} foi excluído.',
} satisfies Translation<typeof English>;

import type English from '../en/site.js';
import type { Translation } from '../message.js';

export default {
  send: 'Отправить',
  myFiles: 'Мои файлы',
  menu: 'Сайт',
  language: 'Язык',
  needsScript: 'Этой странице нужен JavaScript.',
  cancel: 'Отмена',
  delete: 'Удалить',
  copied: 'Скопировано',
  files: { one: '{count} файл', few: '{count} файла', many: '{count} файлов', other: '{count} файлов' },
  footer: 'Об этом сайте',
  sendFiles: 'Отправить файлы',
  copyThis: 'Скопируйте это:',

  showMore: 'Показать ещё',
  nothingMatches: 'Ничего не найдено.',
  encrypted: 'Зашифровано',
  private: 'Личное',
  password: 'Пароль',
  received: 'Получено',
  insideOnly: 'Только в организации',
  usedUp: 'Лимит исчерпан',
  fewDownloads: 'Получателей больше, чем скачиваний, поэтому файлы получат не все.',
  downloads: {
    one: '{count} скачивание',
    few: '{count} скачивания',
    many: '{count} скачиваний',
    other: '{count} скачиваний',
  },
  downloadsOf: {
    one: '{used} из {count} скачивания',
    few: '{used} из {count} скачиваний',
    many: '{used} из {count} скачиваний',
    other: '{used} из {count} скачиваний',
  },
  until: 'до {date}',
  permanent: 'Бессрочно',

  deleteThis: 'Удалить?',
  deleteFiles: 'Удалить эти файлы?',
  deleteWarning: 'Ссылка перестанет работать для всех. Отменить это нельзя.',
  deleted: 'Удалено',
  deletedFiles: 'Файлы удалены, и ссылка на них больше не работает.',
  deletedItem: 'Удалено: {name}.',
} satisfies Translation<typeof English>;

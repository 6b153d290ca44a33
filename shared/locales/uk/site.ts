import type English from '../en/site.js';
import type { Translation } from '../message.js';

export default {
  send: 'Надіслати',
  myFiles: 'Мої файли',
  menu: 'Сайт',
  language: 'Мова',
  needsScript: 'Цій сторінці потрібен JavaScript.',
  cancel: 'Скасувати',
  delete: 'Видалити',
  copied: 'Скопійовано',
  files: { one: '{count} файл', few: '{count} файли', many: '{count} файлів', other: '{count} файлів' },
  footer: 'Про цей сайт',
  sendFiles: 'Надіслати файли',
  copyThis: 'Скопіюйте це:',

  showMore: 'Показати більше',
  nothingMatches: 'Нічого не знайдено.',
  encrypted: 'Зашифровано',
  private: 'Приватне',
  password: 'Пароль',
  received: 'Отримано',
  insideOnly: 'Лише в організації',
  usedUp: 'Ліміт вичерпано',
  fewDownloads: 'Одержувачів більше, ніж завантажень, тому файли отримають не всі.',
  downloads: {
    one: '{count} завантаження',
    few: '{count} завантаження',
    many: '{count} завантажень',
    other: '{count} завантажень',
  },
  downloadsOf: {
    one: '{used} з {count} завантаження',
    few: '{used} з {count} завантажень',
    many: '{used} з {count} завантажень',
    other: '{used} з {count} завантажень',
  },
  until: 'до {date}',
  permanent: 'Безстроково',

  deleteThis: 'Видалити?',
  deleteFiles: 'Видалити ці файли?',
  deleteWarning: 'Посилання перестане працювати для всіх. Скасувати це неможливо.',
  deleted: 'Видалено',
  deletedFiles: 'Файли видалено, і посилання на них більше не працює.',
  deletedItem: 'Видалено: {name}.',
} satisfies Translation<typeof English>;

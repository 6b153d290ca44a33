import type English from '../en/mail.js';
import type { Translation } from '../message.js';

export default {
  defaultSubject: 'Файл готов к скачиванию',
  sentNamed: '{sender} отправляет вам «{name}»',
  sentFiles: {
    one: '{sender} отправляет вам {count} файл',
    few: '{sender} отправляет вам {count} файла',
    many: '{sender} отправляет вам {count} файлов',
    other: '{sender} отправляет вам {count} файлов',
  },
  filesForYou: {
    one: 'Вас ждёт {count} файл',
    few: 'Вас ждут {count} файла',
    many: 'Вас ждут {count} файлов',
    other: 'Вас ждут {count} файлов',
  },
  ready: {
    one: 'Вы можете скачать {count} файл ({size}):',
    few: 'Вы можете скачать {count} файла ({size}):',
    many: 'Вы можете скачать {count} файлов ({size}):',
    other: 'Вы можете скачать {count} файлов ({size}):',
  },
  getFiles: 'Перейти к скачиванию',
  inBrowser: 'Или откройте страницу скачивания:',
  from: 'Отправитель: {sender}',
  verified: 'Подтверждённый отправитель.',
  verifiedHint: 'Отправитель вошёл в систему, чтобы это отправить.',
  unverified: 'Неподтверждённый отправитель.',
  unverifiedHint: 'Отправитель не входил в систему, поэтому открывайте, только если ждёте эти файлы.',
  total: {
    one: '{count} файл, {size}',
    few: '{count} файла, {size}',
    many: '{count} файлов, {size}',
    other: '{count} файлов, {size}',
  },
  moreFiles: {
    one: 'и ещё {count} файл',
    few: 'и ещё {count} файла',
    many: 'и ещё {count} файлов',
    other: 'и ещё {count} файлов',
  },
  until: 'Ссылка действует до {date}.',
  limit: {
    one: 'Всего по ней разрешено {count} скачивание.',
    few: 'Всего по ней разрешено {count} скачивания.',
    many: 'Всего по ней разрешено {count} скачиваний.',
    other: 'Всего по ней разрешено {count} скачиваний.',
  },
  password: 'Для неё нужен пароль, который вам может сообщить отправитель.',
  insideOnly: 'Она работает только в сети организации.',
  whyLink: 'Кто-то указал ваш адрес при загрузке. Если вы ничего не ждали, не обращайте внимания на это письмо.',
  noticeSubject: '{heading}: {name}',
  downloadHeading: 'Ваше отправление скачали',
  downloadOpening:
    'Кто-то воспользовался ссылкой, которую вы создали {date}. Следующие скачивания учитываются в разделе «Мои файлы», без писем.',
  reminderHeading: 'Ваше отправление ещё никто не скачал',
  reminderOpening:
    'Срок ссылки, которую вы создали {date}, скоро истечёт. В разделе «Мои файлы» её можно продлить или отправить снова.',
  openMyFiles: 'Открыть «Мои файлы»',
  whyNotice:
    'Этот адрес указали для уведомлений при отправке файлов. Если это были не вы, не обращайте внимания на это письмо.',
} satisfies Translation<typeof English>;

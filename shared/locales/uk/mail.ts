import type English from '../en/mail.js';
import type { Translation } from '../message.js';

export default {
  defaultSubject: 'Файл готовий до завантаження',
  sentNamed: '{sender} надсилає вам «{name}»',
  sentFiles: {
    one: '{sender} надсилає вам {count} файл',
    few: '{sender} надсилає вам {count} файли',
    many: '{sender} надсилає вам {count} файлів',
    other: '{sender} надсилає вам {count} файлів',
  },
  filesForYou: {
    one: 'На вас чекає {count} файл',
    few: 'На вас чекають {count} файли',
    many: 'На вас чекає {count} файлів',
    other: 'На вас чекає {count} файлів',
  },
  ready: {
    one: 'Ви можете завантажити {count} файл ({size}):',
    few: 'Ви можете завантажити {count} файли ({size}):',
    many: 'Ви можете завантажити {count} файлів ({size}):',
    other: 'Ви можете завантажити {count} файлів ({size}):',
  },
  getFiles: 'Перейти до завантаження',
  inBrowser: 'Або відкрийте сторінку завантаження:',
  from: 'Відправник: {sender}',
  verified: 'Підтверджений відправник.',
  verifiedHint: 'Відправник увійшов у систему, щоб це надіслати.',
  unverified: 'Непідтверджений відправник.',
  unverifiedHint: 'Відправник не входив у систему, тому відкривайте, лише якщо чекаєте на ці файли.',
  total: {
    one: '{count} файл, {size}',
    few: '{count} файли, {size}',
    many: '{count} файлів, {size}',
    other: '{count} файлів, {size}',
  },
  moreFiles: {
    one: 'і ще {count} файл',
    few: 'і ще {count} файли',
    many: 'і ще {count} файлів',
    other: 'і ще {count} файлів',
  },
  until: 'Посилання діє до {date}.',
  limit: {
    one: 'Загалом за ним дозволено {count} завантаження.',
    few: 'Загалом за ним дозволено {count} завантаження.',
    many: 'Загалом за ним дозволено {count} завантажень.',
    other: 'Загалом за ним дозволено {count} завантажень.',
  },
  password: 'Для нього потрібен пароль, який вам може повідомити відправник.',
  insideOnly: 'Воно працює лише в мережі організації.',
  whyLink: 'Хтось указав вашу адресу, передаючи ці файли. Якщо ви нічого не очікували, не зважайте на цей лист.',
  noticeSubject: '{heading}: {name}',
  downloadHeading: 'Ваше відправлення завантажили',
  downloadOpening:
    'Хтось скористався посиланням, яке ви створили {date}. Наступні завантаження враховуються в розділі «Мої файли», без листів.',
  reminderHeading: 'Ваше відправлення ще ніхто не завантажив',
  reminderOpening:
    'Термін посилання, яке ви створили {date}, скоро мине. У розділі «Мої файли» його можна подовжити або надіслати знову.',
  openMyFiles: 'Відкрити «Мої файли»',
  whyNotice: 'Цю адресу вказали для сповіщень під час надсилання файлів. Якщо це були не ви, не зважайте на цей лист.',
} satisfies Translation<typeof English>;

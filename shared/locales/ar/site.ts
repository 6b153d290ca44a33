import type English from '../en/site.js';
import type { Translation } from '../message.js';

export default {
  send: 'إرسال',
  myFiles: 'ملفاتي',
  menu: 'الموقع',
  language: 'اللغة',
  needsScript: 'تحتاج هذه الصفحة إلى JavaScript.',
  cancel: 'إلغاء',
  delete: 'حذف',
  copied: 'تم النسخ',
  files: {
    zero: 'لا ملفات',
    one: 'ملف واحد',
    two: 'ملفان',
    few: '{count} ملفات',
    many: '{count} ملفًا',
    other: '{count} ملف',
  },
} satisfies Translation<typeof English>;

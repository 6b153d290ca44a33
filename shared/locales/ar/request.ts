import type English from '../en/request.js';
import type { Translation } from '../message.js';

export default {
  kind: 'طلب ملفات',
  askedBy: 'وصلك طلب ملفات من {name}',
  onlyOwner: 'لا تصل ملفاتك إلا إلى من أنشأ هذا الطلب.',
  openUntil: 'الطلب مفتوح حتى {date}.',
  upToFiles: {
    one: 'ملف واحد كحد أقصى',
    two: 'ملفان كحد أقصى',
    few: 'حتى {count} ملفات',
    many: 'حتى {count} ملفًا',
    other: 'حتى {count} ملف',
  },
  upToTotal: 'حتى {limit} إجمالًا',
  received: 'وصلت ملفاتك',
  summary: '{files}، {size}. تاريخ الاستلام {date}.',
  receiptId: 'رقم الإيصال:',
  mailHeading: 'وصلك طلب ملفات',
  mailOpening: 'يمكنك رفعها من المتصفح دون حساب.',
  mailWhy: 'أدخل أحدهم عنوانك لطلب ملفات. إن لم تكن تتوقع ذلك فتجاهل هذه الرسالة.',
  arrived: 'وصلت ملفات',
  answered: 'وصل رد على طلب الملفات الذي أنشأته.',
  arrivedFor: 'وصل رد على طلبك «{title}».',
  keptUntil: 'تُحفظ الملفات حتى {date}.',
  arrivedWhy: 'أُدخل هذا العنوان لتلقي الإشعارات عند إنشاء الطلب. إن لم تكن أنت من أنشأه فتجاهل هذه الرسالة.',
  encrypted: 'تُشفَّر ملفاتك واسمك ورسالتك في هذا المتصفح. لا يستطيع قراءتها إلا ذلك الشخص.',
  needsScript: 'متصفحك هو من يشفّر الملفات، لذا تحتاج هذه الصفحة إلى JavaScript.',
  insecure: 'لا يشفّر المتصفح إلا في صفحة عنوانها https.',
  keyMissing: 'ينقص هذا الرابطَ مفتاحُه، وهو الجزء الذي يلي العلامة #. اطلب الرابط كاملًا.',
  keyWrong: 'المفتاح الذي يلي العلامة # ناقص أو يخص طلبًا آخر. اطلب الرابط مجددًا.',
} satisfies Translation<typeof English>;

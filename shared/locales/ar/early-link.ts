import type English from '../en/early-link.js';
import type { Translation } from '../message.js';

export default {
  title: 'الملفات في الطريق',
  sending: 'يرفع المرسل الملفات الآن.',
  checking: 'وصل كل شيء ويجري التحقق منه.',
  paused: 'أوقف المرسل الرفع مؤقتًا.',
  away: 'المرسل غير متصل. سيُستأنف الرفع عند عودته.',
  becomesDownload: 'ستتحول هذه الصفحة تلقائيًا إلى صفحة التنزيل. يمكنك أيضًا العودة لاحقًا.',
  keepOpen: 'يمكنك مشاركة الرابط الآن. أبقِ علامة التبويب هذه مفتوحة حتى ينتهي الرفع.',
  stillValid: 'يبقى هذا الرابط كما هو، وتتوفر فيه الملفات بعد أن ترسلها.',
  nowPrivate: 'ما دام الإرسال خاصًا، لا يمكن لأحد غيرك فتح هذا الرابط.',
  changed: 'انتهى الرابط الذي ظهر سابقًا. شارك هذا الرابط بدلًا منه.',
} satisfies Translation<typeof English>;

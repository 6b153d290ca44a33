import type English from '../en/early-link.js';
import type { Translation } from '../message.js';

export default {
  title: 'Dosyalar yolda',
  sending: 'Gönderen şu anda yüklüyor.',
  checking: 'Her şey ulaştı ve denetleniyor.',
  paused: 'Gönderen yüklemeyi duraklattı.',
  away: 'Gönderen bağlı değil. Geri döndüğünde yükleme sürecek.',
  becomesDownload: 'Bu sayfa kendiliğinden indirme sayfasına dönüşür. Daha sonra da gelebilirsiniz.',
  keepOpen: 'Bağlantıyı şimdiden paylaşabilirsiniz. Yükleme bitene kadar bu sekmeyi açık tutun.',
  stillValid: 'Bu bağlantı aynı kalır ve siz gönderdiğinizde dosyaları alır.',
  nowPrivate: 'Gönderim özel olduğu sürece bu bağlantıyı başka kimse açamaz.',
  changed: 'Daha önce gösterilen bağlantı artık geçersiz. Onun yerine bunu paylaşın.',
} satisfies Translation<typeof English>;

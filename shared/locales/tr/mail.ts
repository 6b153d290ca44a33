import type English from '../en/mail.js';
import type { Translation } from '../message.js';

export default {
  defaultSubject: 'Bir dosya indirilmeye hazır',
  sentNamed: '{sender} size “{name}” gönderdi',
  sentFiles: { one: '{sender} size bir dosya gönderdi', other: '{sender} size {count} dosya gönderdi' },
  filesForYou: { one: 'Sizin için bir dosya hazır', other: 'Sizin için {count} dosya hazır' },
  ready: '{count} dosya ({size}) indirilmeye hazır:',
  getFiles: { one: 'Dosyayı al', other: 'Dosyaları al' },
  inBrowser: 'Veya indirme sayfasını açın:',
  from: 'Gönderen: {sender}',
  verified: 'Doğrulanmış gönderen.',
  verifiedHint: 'Bunu göndermek için oturum açtı.',
  unverified: 'Doğrulanmamış gönderen.',
  unverifiedHint: 'Oturum açmadı, bu yüzden yalnızca bekliyorsanız açın.',
  total: '{count} dosya, {size}',
  moreFiles: 've {count} dosya daha',
  until: 'Bağlantı {date} tarihine kadar geçerlidir.',
  limit: 'Toplam {count} indirmeye izin verir.',
  password: 'Parola ister; parolayı gönderenden alabilirsiniz.',
  insideOnly: 'Yalnızca kurumun ağından çalışır.',
  whyLink: 'Birisi bunu yüklerken adresinizi girdi. Bir şey beklemiyorsanız bu e-postayı dikkate almayın.',
  noticeSubject: '{heading}: {name}',
  downloadHeading: { one: 'Dosyanız indirildi', other: 'Dosyalarınız indirildi' },
  downloadOpening:
    'Birisi {date} tarihinde oluşturduğunuz bağlantıyı kullandı. Sonraki indirmeler e-posta gönderilmeden Dosyalarım sayfasında sayılır.',
  reminderHeading: { one: 'Dosyanızı henüz kimse indirmedi', other: 'Dosyalarınızı henüz kimse indirmedi' },
  reminderOpening:
    '{date} tarihinde oluşturduğunuz bağlantının süresi yakında doluyor. Dosyalarım sayfasında süresini uzatabilir veya yeniden gönderebilirsiniz.',
  openMyFiles: 'Dosyalarım’ı aç',
  whyNotice:
    'Bu adres, dosyalar gönderilirken bildirimler için verildi. Bunu siz yapmadıysanız bu e-postayı dikkate almayın.',
} satisfies Translation<typeof English>;

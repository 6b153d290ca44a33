import type English from '../en/request.js';
import type { Translation } from '../message.js';

export default {
  kind: 'Dosya talebi',
  askedBy: '{name} sizden dosya istiyor',
  onlyOwner: 'Dosyalarınız yalnızca bu talebi oluşturan kişiye gider.',
  openUntil: 'Talep {date} tarihine kadar açık.',
  upToFiles: 'En fazla {count} dosya',
  upToTotal: 'Toplam en fazla {limit}',
  received: 'Dosyalarınız ulaştı',
  summary: '{files}, {size}. {date} tarihinde alındı.',
  receiptId: 'Alındı numarası:',
  mailHeading: 'Sizden dosya isteniyor',
  mailOpening: 'Dosyaları hesap açmadan tarayıcınızdan yükleyebilirsiniz.',
  mailWhy: 'Birisi dosya istemek için adresinizi girdi. Bir şey beklemiyorsanız bu e-postayı dikkate almayın.',
  arrived: 'Dosyalar geldi',
  answered: 'Birisi dosya talebinizi yanıtladı.',
  arrivedFor: 'Birisi “{title}” talebinizi yanıtladı.',
  keptUntil: 'Dosyalar {date} tarihine kadar saklanır.',
  arrivedWhy:
    'Bu adres, talep oluşturulurken bildirimler için verildi. Bunu siz yapmadıysanız bu e-postayı dikkate almayın.',
  encrypted: 'Dosyalarınız, adınız ve mesajınız bu tarayıcıda şifrelenir. Bunları yalnızca o kişi okuyabilir.',
  needsScript: 'Dosyaları tarayıcınız şifreler, bu yüzden sayfa JavaScript gerektirir.',
  insecure: 'Tarayıcı yalnızca https adresli bir sayfada şifreleme yapabilir.',
  keyMissing: 'Bu bağlantıda anahtar, yani # işaretinden sonraki kısım yok. Bağlantının tamamını isteyin.',
  keyWrong: '# işaretinden sonraki anahtar eksik veya başka bir talebe ait. Bağlantıyı yeniden isteyin.',
} satisfies Translation<typeof English>;

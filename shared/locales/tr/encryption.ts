import type English from '../en/encryption.js';
import type { Translation } from '../message.js';

export default {
  heading: 'Şifreli dosyalar',
  endToEnd: 'Uçtan uca şifreli',
  opening: 'Şifre çözülüyor…',
  needsScript: 'Bu dosyaların şifresini tarayıcınız çözer, bu yüzden sayfa JavaScript gerektirir.',
  insecure: 'Tarayıcı yalnızca https adresli bir sayfada şifre çözebilir.',
  keyLabel: 'Anahtar veya bağlantının tamamı',
  keyMissing: 'Bu bağlantıda anahtar yok. Anahtar, # işaretinden sonraki kısımdır.',
  keyIncomplete: 'Anahtar eksik veya yanlış yazılmış. Tamamının kopyalandığını kontrol edin.',
  wrong_key: 'Anahtar bu dosyalara uymuyor.',
  damaged: 'Şifreli dosyalar bozuk veya gönderildikten sonra değiştirilmiş. Gönderenden yeniden göndermesini isteyin.',
  unknown_format: 'Bu dosyalar daha yeni bir sürümle veya başka bir programla şifrelenmiş, burada açılamıyor.',
  saved: '{name} dosyasının şifresi çözüldü ve dosya doğrulandı.',
  inApp:
    'Bu uygulamanın içindeki tarayıcı, şifresi çözülen dosyaları kaydetmeyebilir. Bağlantıyı uygulamanın menüsünden kendi tarayıcınızda açın.',
  notSaved: '{name} kaydedilmedi.',
  interrupted: 'Tarayıcı indirmeyi sonlandırdı. Kaydedilen kısmı silip yeniden deneyin.',
  tooLarge:
    'Bu pencere en fazla {limit} kaydedebilir. Gizli olmayan bir pencere, başka bir tarayıcı veya “softdrop get” komutunu kullanın.',
  switchHint: 'Bunu dosyaları seçmeden önce açın. Dosyaları yalnızca bağlantının tamamına sahip olanlar okuyabilir.',
  notMailed: 'Bu hizmet şifreli bir bağlantıyı e-postayla gönderemez. Kendi e-posta programınızla gönderebilirsiniz.',
  keepLink: 'Anahtar yalnızca bu bağlantıda ve bu tarayıcıda bulunur. Anahtar olmadan dosyaları kimse açamaz.',
  ownMail: 'E-posta programımda aç',
  keyElsewhere: 'Anahtar bu tarayıcıda değil',
  requestKeyMissing: 'Bu tarayıcıda talebin anahtarı yok. Buraya yapıştırın veya Dosyalarım sayfasında ekleyin.',
} satisfies Translation<typeof English>;

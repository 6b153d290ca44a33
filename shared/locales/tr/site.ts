import type English from '../en/site.js';
import type { Translation } from '../message.js';

export default {
  send: 'Gönder',
  myFiles: 'Dosyalarım',
  menu: 'Site',
  language: 'Dil',
  needsScript: 'Bu sayfa JavaScript gerektirir.',
  cancel: 'İptal',
  delete: 'Sil',
  copied: 'Kopyalandı',
  files: '{count} dosya',
  footer: 'Bu site hakkında',
  sendFiles: 'Dosya gönder',
  copyThis: 'Bunu kopyalayın:',

  showMore: 'Daha fazla göster',
  nothingMatches: 'Sonuç bulunamadı.',
  encrypted: 'Şifreli',
  private: 'Özel',
  password: 'Parola',
  received: 'Alındı',
  insideOnly: 'Yalnızca kurum içi',
  usedUp: 'Tükendi',
  fewDownloads: 'Alıcı sayısı indirme sayısından fazla; dosyaları herkes alamaz.',
  downloads: '{count} indirme',
  downloadsOf: '{used} / {count} indirme',
  until: '{date} tarihine kadar',
  permanent: 'Süresiz',

  deleteThis: 'Silinsin mi?',
  deleteFiles: 'Bu dosyalar silinsin mi?',
  deleteWarning: 'Bağlantı artık hiç kimse için çalışmaz. Bu işlem geri alınamaz.',
  deleted: 'Silindi',
  deletedFiles: 'Dosyalar silindi ve bağlantıları artık çalışmıyor.',
  deletedItem: '{name} silindi.',
} satisfies Translation<typeof English>;

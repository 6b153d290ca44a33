import type English from '../en/site.js';
import type { Translation } from '../message.js';

export default {
  send: '送信',
  myFiles: 'マイファイル',
  menu: 'サイト',
  language: '言語',
  needsScript: 'このページには JavaScript が必要です。',
  cancel: 'キャンセル',
  delete: '削除',
  copied: 'コピーしました',
  files: { other: '{count} 個のファイル' },
} satisfies Translation<typeof English>;

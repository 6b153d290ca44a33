import type English from '../en/early-link.js';
import type { Translation } from '../message.js';

export default {
  title: 'ファイルを転送中です',
  sending: '送信者がアップロードしています。',
  checking: 'すべて届きました。確認しています。',
  paused: '送信者がアップロードを一時停止しています。',
  away: '送信者は接続していません。戻るとアップロードが再開されます。',
  becomesDownload: 'このページは自動的にダウンロードページに切り替わります。後でもう一度開くこともできます。',
  keepOpen: 'リンクはもう共有できます。アップロードが終わるまでこのタブを開いたままにしてください。',
  stillValid: 'このリンクは変わりません。送信が完了するとファイルを受け取れるようになります。',
  nowPrivate: '非公開の間は、ほかの人はこのリンクを開けません。',
  changed: '先ほど表示したリンクは無効になりました。代わりにこちらを共有してください。',
} satisfies Translation<typeof English>;

import type English from '../en/mail.js';
import type { Translation } from '../message.js';

export default {
  defaultSubject: 'ファイルをダウンロードできます',
  sentNamed: '{sender} さんから「{name}」が届きました',
  sentFiles: { other: '{sender} さんから {count} 個のファイルが届きました' },
  filesForYou: { other: '{count} 個のファイルが届いています' },
  ready: { other: '{count} 個のファイル（{size}）をダウンロードできます：' },
  getFiles: { other: 'ファイルを見る' },
  inBrowser: 'またはダウンロードページを開きます：',
  from: '送信者：{sender}',
  verified: '確認済みの送信者です。',
  verifiedHint: 'サインインしたうえで送信されました。',
  unverified: '送信者は未確認です。',
  unverifiedHint: 'サインインせずに送信されました。心当たりがある場合のみ開いてください。',
  total: { other: '{count} 個のファイル、{size}' },
  moreFiles: { other: 'ほか {count} 個のファイル' },
  until: 'リンクの有効期限は {date} です。',
  limit: { other: 'ダウンロードは合計 {count} 回までです。' },
  password: 'パスワードが必要です。送信者にお問い合わせください。',
  insideOnly: '組織のネットワーク内からのみ利用できます。',
  whyLink: 'アップロードの際にあなたのアドレスが入力されました。心当たりがない場合は、このメールを無視してください。',
  noticeSubject: '{heading}：{name}',
  downloadHeading: { other: 'ファイルがダウンロードされました' },
  downloadOpening:
    '{date} に作成したリンクが利用されました。以降のダウンロードはメールでは通知されず、マイファイルに記録されます。',
  reminderHeading: { other: 'ファイルはまだダウンロードされていません' },
  reminderOpening: '{date} に作成したリンクはまもなく期限切れになります。マイファイルで延長または再送できます。',
  openMyFiles: 'マイファイルを開く',
  whyNotice:
    'ファイルの送信時に、このアドレスが通知先として指定されました。心当たりがない場合は、このメールを無視してください。',
} satisfies Translation<typeof English>;

import type English from '../en/request.js';
import type { Translation } from '../message.js';

export default {
  kind: 'ファイルリクエスト',
  askedBy: '{name} さんからのファイルリクエスト',
  onlyOwner: 'ファイルはこのリクエストの作成者だけに届きます。',
  openUntil: '受付期限は {date} です。',
  upToFiles: { other: '最大 {count} ファイル' },
  upToTotal: '合計で最大 {limit}',
  received: 'ファイルが届きました',
  summary: '{files}、{size}。受付日時は {date} です。',
  receiptId: '受付番号:',
  mailHeading: 'ファイルリクエストが届きました',
  mailOpening: 'アカウントなしで、ブラウザーからアップロードできます。',
  mailWhy: 'ファイルの依頼先としてこのアドレスが入力されました。心当たりがない場合は、このメールを無視してください。',
  arrived: 'ファイルが届きました',
  answered: 'ファイルリクエストに回答がありました。',
  arrivedFor: 'リクエスト「{title}」に回答がありました。',
  keptUntil: 'ファイルは {date} まで保管されます。',
  arrivedWhy:
    'リクエストの作成時に、通知先としてこのアドレスが入力されました。心当たりがない場合は、このメールを無視してください。',
  encrypted: 'ファイル、名前、メッセージはこのブラウザーで暗号化されます。読めるのはリクエストの作成者だけです。',
  needsScript: 'ブラウザーがファイルを暗号化するため、このページには JavaScript が必要です。',
  insecure: 'ブラウザーは https のアドレスのページでのみ暗号化できます。',
  keyMissing: 'このリンクには鍵（# の後の部分）がありません。リンク全体を送ってもらってください。',
  keyWrong: '# の後の鍵が不完全か、別のリクエストのものです。リンクをもう一度送ってもらってください。',
} satisfies Translation<typeof English>;

import type English from '../en/encryption.js';
import type { Translation } from '../message.js';

export default {
  heading: '暗号化されたファイル',
  endToEnd: 'エンドツーエンド暗号化',
  opening: '復号しています…',
  needsScript: 'ファイルはブラウザーで復号されるため、このページには JavaScript が必要です。',
  insecure: 'ブラウザーで復号できるのは https のページだけです。',
  keyLabel: '鍵、またはリンク全体',
  keyMissing: 'このリンクには鍵がありません。鍵は # の後ろの部分です。',
  keyIncomplete: '鍵が不完全か、間違っています。すべてコピーされたか確認してください。',
  wrong_key: 'この鍵ではこれらのファイルを開けません。',
  damaged: '暗号化されたファイルが破損しているか、送信後に変更されています。送信者に再送を依頼してください。',
  unknown_format: 'これらのファイルは新しいバージョンか別のプログラムで暗号化されており、ここでは開けません。',
  saved: '{name} を復号し、検証しました。',
  inApp:
    'アプリ内ブラウザーでは、復号したファイルを保存できないことがあります。アプリのメニューから、通常のブラウザーでリンクを開いてください。',
  notSaved: '{name} は保存されませんでした。',
  interrupted: 'ブラウザーがダウンロードを中断しました。保存された部分を削除して、もう一度お試しください。',
  tooLarge:
    'このウィンドウで保存できるのは {limit} までです。プライベートでないウィンドウ、別のブラウザー、または「softdrop get」コマンドを使ってください。',
  switchHint: 'ファイルを選ぶ前に設定してください。リンク全体を知っている人だけが読めます。',
  notMailed: 'このサービスは暗号化されたリンクをメールで送れません。ご自分のメールソフトで送信できます。',
  keepLink: '鍵はこのリンクとこのブラウザーにしかありません。鍵がなければ誰もファイルを開けません。',
  ownMail: 'メールソフトで開く',
  keyElsewhere: '鍵はこのブラウザーにありません',
  requestKeyMissing:
    'このブラウザーにはリクエストの鍵がありません。ここに貼り付けるか、マイファイルで追加してください。',
} satisfies Translation<typeof English>;

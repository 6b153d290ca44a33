import type English from '../en/early-link.js';
import type { Translation } from '../message.js';

export default {
  title: '檔案正在傳送中',
  sending: '傳送者正在上傳。',
  checking: '已全部送達，正在檢查。',
  paused: '傳送者已暫停上傳。',
  away: '傳送者未連線。對方回來後將繼續上傳。',
  becomesDownload: '此頁面會自動變成下載頁面。也可以稍後再來。',
  keepOpen: '現在就可以分享連結。上傳結束前請保持此分頁開啟。',
  stillValid: '此連結維持不變，傳送完成後即可取得檔案。',
  nowPrivate: '設為私人期間，其他人無法開啟此連結。',
  changed: '先前顯示的連結已失效。請改為分享此連結。',
} satisfies Translation<typeof English>;

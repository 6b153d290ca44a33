import type English from '../en/site.js';
import type { Translation } from '../message.js';

export default {
  send: '傳送',
  myFiles: '我的檔案',
  menu: '網站',
  language: '語言',
  needsScript: '本頁面需要 JavaScript。',
  cancel: '取消',
  delete: '刪除',
  copied: '已複製',
  files: '{count} 個檔案',
  footer: '關於本網站',
  sendFiles: '傳送檔案',
  copyThis: '請複製：',

  showMore: '顯示更多',
  nothingMatches: '沒有相符的項目。',
  encrypted: '已加密',
  private: '私人',
  password: '密碼',
  received: '已收到',
  insideOnly: '僅限內部',
  usedUp: '已用完',
  fewDownloads: '收件者多於下載次數，因此並非每個人都能取得檔案。',
  downloads: '{count} 次下載',
  downloadsOf: '已下載 {used} 次，共 {count} 次',
  until: '有效至 {date}',
  permanent: '無到期日',

  deleteThis: '要刪除嗎？',
  deleteFiles: '要刪除這些檔案嗎？',
  deleteWarning: '連結將對所有人失效。此操作無法復原。',
  deleted: '已刪除',
  deletedFiles: '檔案已刪除，連結也已失效。',
  deletedItem: '已刪除 {name}。',
} satisfies Translation<typeof English>;

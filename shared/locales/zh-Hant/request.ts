import type English from '../en/request.js';
import type { Translation } from '../message.js';

export default {
  kind: '檔案請求',
  askedBy: '{name} 請您提供檔案',
  onlyOwner: '您的檔案只會傳給建立此請求的人。',
  openUntil: '開放至 {date}。',
  upToFiles: '最多 {count} 個檔案',
  upToTotal: '總計最大 {limit}',
  received: '您的檔案已送達',
  summary: '{files}，{size}。已於 {date} 收到。',
  receiptId: '收據編號：',
  mailHeading: '有人請您提供檔案',
  mailOpening: '您可以直接在瀏覽器中上傳，不需要帳號。',
  mailWhy: '有人輸入了您的地址來請求檔案。如果您並未預期收到此請求，請忽略這封郵件。',
  arrived: '有檔案送達',
  answered: '有人回覆了您的檔案請求。',
  arrivedFor: '有人回覆了您的請求「{title}」。',
  keptUntil: '檔案將保留至 {date}。',
  arrivedWhy: '建立請求時，有人填寫此地址來接收通知。如果不是您本人，請忽略這封郵件。',
  encrypted: '您的檔案、姓名和訊息會在此瀏覽器中加密，只有對方能讀取。',
  needsScript: '檔案由您的瀏覽器加密，因此本頁面需要 JavaScript。',
  insecure: '瀏覽器只能在 https 網址的頁面上加密。',
  keyMissing: '此連結缺少金鑰，也就是 # 符號之後的部分。請索取完整連結。',
  keyWrong: '# 符號之後的金鑰不完整，或屬於其他檔案請求。請重新索取連結。',
} satisfies Translation<typeof English>;

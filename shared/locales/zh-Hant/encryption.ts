import type English from '../en/encryption.js';
import type { Translation } from '../message.js';

export default {
  heading: '加密的檔案',
  endToEnd: '端對端加密',
  opening: '正在解密…',
  needsScript: '這些檔案由您的瀏覽器解密，因此本頁面需要 JavaScript。',
  insecure: '瀏覽器只能在 https 網址的頁面上解密。',
  keyLabel: '金鑰或完整連結',
  keyMissing: '此連結不含金鑰。金鑰是 # 符號之後的部分。',
  keyIncomplete: '金鑰不完整或輸入有誤。請確認已完整複製。',
  wrong_key: '金鑰與這些檔案不符。',
  damaged: '加密的檔案已損毀，或在傳送後遭到變更。請寄件者重新傳送。',
  unknown_format: '這些檔案是由較新的版本或其他程式加密的，無法在此開啟。',
  saved: '{name} 已解密並通過檢查。',
  inApp: '此應用程式內的瀏覽器可能無法儲存解密後的檔案。請透過應用程式選單，在常用的瀏覽器中開啟連結。',
  notSaved: '未儲存 {name}。',
  interrupted: '瀏覽器已中止下載。請刪除已儲存的部分，然後再試一次。',
  tooLarge: '此視窗最多只能儲存 {limit}。請改用非無痕視窗、其他瀏覽器或「softdrop get」指令。',
  switchHint: '請在選擇檔案之前設定。只有持有完整連結的人才能讀取檔案。',
  notMailed: '本服務無法以郵件寄送加密連結。您可以用自己的郵件程式寄送。',
  keepLink: '金鑰只存在於此連結和此瀏覽器中。沒有金鑰，任何人都無法開啟檔案。',
  ownMail: '在我的郵件程式中開啟',
  keyElsewhere: '此瀏覽器中沒有金鑰',
  requestKeyMissing: '此瀏覽器沒有這個檔案請求的金鑰。請在此貼上，或到「我的檔案」中加入。',
} satisfies Translation<typeof English>;

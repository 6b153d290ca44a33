import type English from '../en/encryption.js';
import type { Translation } from '../message.js';

export default {
  heading: '加密文件',
  endToEnd: '端到端加密',
  opening: '正在解密…',
  needsScript: '这些文件由您的浏览器解密，因此本页面需要 JavaScript。',
  insecure: '浏览器只能在 https 页面上解密。',
  keyLabel: '密钥或完整链接',
  keyMissing: '此链接没有密钥。密钥是 # 号后面的部分。',
  keyIncomplete: '密钥不完整或有误。请检查是否已完整复制。',
  wrong_key: '密钥与这些文件不匹配。',
  damaged: '加密文件已损坏，或在发送后被更改。请让发件人重新发送。',
  unknown_format: '这些文件由更新的版本或其他程序加密，无法在此打开。',
  saved: '{name} 已解密并通过校验。',
  inApp: '此应用内的浏览器可能无法保存解密后的文件。请通过应用菜单，在常用浏览器中打开链接。',
  notSaved: '{name} 未保存。',
  interrupted: '浏览器已中止下载。请删除已保存的部分，然后重试。',
  tooLarge: '此窗口最多可保存 {limit}。请使用非隐私窗口、其他浏览器或“softdrop get”命令。',
  switchHint: '请在选择文件之前开启。只有拥有完整链接的人才能读取文件。',
  notMailed: '本服务无法通过邮件发送加密链接。您可以用自己的邮件程序发送。',
  keepLink: '密钥只存在于此链接和此浏览器中。没有它，任何人都无法打开这些文件。',
  ownMail: '在我的邮件程序中打开',
  keyElsewhere: '密钥不在此浏览器中',
  requestKeyMissing: '此浏览器没有该收集的密钥。请粘贴到此处，或在“我的文件”中添加。',
} satisfies Translation<typeof English>;

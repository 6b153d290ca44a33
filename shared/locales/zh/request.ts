import type English from '../en/request.js';
import type { Translation } from '../message.js';

export default {
  kind: '文件收集',
  askedBy: '{name} 请您发送文件',
  onlyOwner: '您的文件只会交给发起此次收集的人。',
  openUntil: '截止时间为 {date}。',
  upToFiles: { other: '最多 {count} 个文件' },
  upToTotal: '总计最大 {limit}',
  received: '您的文件已送达',
  summary: '{files}，{size}。收到时间：{date}。',
  receiptId: '回执编号：',
  mailHeading: '有人请您发送文件',
  mailOpening: '无需账号，在浏览器中即可上传。',
  mailWhy: '有人填写了您的地址来收集文件。如果与您无关，请忽略此邮件。',
  arrived: '收到了文件',
  answered: '有人回应了您的文件收集。',
  arrivedFor: '有人回应了您的文件收集“{title}”。',
  keptUntil: '文件保留至 {date}。',
  arrivedWhy: '发起收集时填写了此地址用于接收通知。如果不是您本人，请忽略此邮件。',
  encrypted: '您的文件、姓名和留言会在此浏览器中加密，只有收集的发起人能够读取。',
  needsScript: '文件由您的浏览器加密，因此本页面需要 JavaScript。',
  insecure: '浏览器只能在 https 地址的页面上加密。',
  keyMissing: '此链接缺少密钥，即 # 号之后的部分。请索取完整链接。',
  keyWrong: '# 号之后的密钥不完整，或属于另一个收集。请重新索取链接。',
} satisfies Translation<typeof English>;

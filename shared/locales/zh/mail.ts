import type English from '../en/mail.js';
import type { Translation } from '../message.js';

export default {
  defaultSubject: '有文件可供下载',
  sentNamed: '{sender} 向您发送了“{name}”',
  sentFiles: { other: '{sender} 向您发送了 {count} 个文件' },
  filesForYou: { other: '您有 {count} 个文件待下载' },
  ready: { other: '有 {count} 个文件（{size}）可供您下载：' },
  getFiles: { other: '查看文件' },
  inBrowser: '或打开下载页面：',
  from: '发件人：{sender}',
  unverified: '发件人未经验证。',
  unverifiedHint: '对方未登录，请仅在您预期收到时打开。',
  total: { other: '{count} 个文件，{size}' },
  moreFiles: { other: '以及另外 {count} 个文件' },
  until: '链接有效期至 {date}。',
  limit: { other: '总共可下载 {count} 次。' },
  password: '需要密码，请向发件人索取。',
  insideOnly: '仅限在组织的网络内使用。',
  whyLink: '有人在上传时填写了您的地址。如果您并未等待任何文件，请忽略此邮件。',
  noticeSubject: '{heading}：{name}',
  downloadHeading: { other: '您的文件已被下载' },
  downloadOpening: '有人使用了您于 {date} 创建的链接。之后的下载会记录在“我的文件”中，不再发送邮件。',
  reminderHeading: { other: '您的文件尚未被下载' },
  reminderOpening: '您于 {date} 创建的链接即将过期。您可以在“我的文件”中延长期限或重新发送。',
  openMyFiles: '打开我的文件',
  whyNotice: '发送文件时填写了此地址用于接收通知。如果不是您本人，请忽略此邮件。',
} satisfies Translation<typeof English>;

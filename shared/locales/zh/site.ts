import type English from '../en/site.js';
import type { Translation } from '../message.js';

export default {
  send: '发送',
  myFiles: '我的文件',
  menu: '网站',
  language: '语言',
  needsScript: '此页面需要 JavaScript。',
  cancel: '取消',
  delete: '删除',
  copied: '已复制',
  files: { other: '{count} 个文件' },
} satisfies Translation<typeof English>;

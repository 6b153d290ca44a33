import type English from '../en/early-link.js';
import type { Translation } from '../message.js';

export default {
  title: '文件正在传输中',
  sending: '发送者正在上传。',
  checking: '已全部送达，正在检查。',
  paused: '发送者已暂停上传。',
  away: '发送者未连接。对方回来后将继续上传。',
  becomesDownload: '此页面会自动变为下载页面。也可以稍后再来。',
  keepOpen: '现在就可以分享链接。上传结束前请保持此标签页打开。',
  stillValid: '此链接保持不变，发送完成后即可获取文件。',
  nowPrivate: '设为私密期间，其他人无法打开此链接。',
  changed: '之前显示的链接已失效。请改为分享此链接。',
} satisfies Translation<typeof English>;

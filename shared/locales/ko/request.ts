import type English from '../en/request.js';
import type { Translation } from '../message.js';

export default {
  kind: '파일 요청',
  askedBy: '{name} 님이 파일을 요청했습니다',
  onlyOwner: '파일은 이 요청을 만든 사람에게만 전달됩니다.',
  openUntil: '{date}까지 제출할 수 있습니다.',
  upToFiles: '파일 최대 {count}개',
  upToTotal: '전체 최대 {limit}',
  received: '파일이 전달되었습니다',
  summary: '{files}, {size}. {date}에 접수되었습니다.',
  receiptId: '접수 번호:',
  mailHeading: '파일 요청이 도착했습니다',
  mailOpening: '계정 없이 브라우저에서 업로드할 수 있습니다.',
  mailWhy: '누군가 파일을 요청하면서 이 주소를 입력했습니다. 짐작 가는 바가 없다면 이 메일을 무시하세요.',
  arrived: '파일이 도착했습니다',
  answered: '누군가 요청하신 파일을 제출했습니다.',
  arrivedFor: '누군가 “{title}” 요청에 파일을 제출했습니다.',
  keptUntil: '파일은 {date}까지 보관됩니다.',
  arrivedWhy: '요청을 만들 때 이 주소가 알림용으로 입력되었습니다. 본인이 입력하지 않았다면 이 메일을 무시하세요.',
  encrypted: '파일, 이름, 메시지는 이 브라우저에서 암호화되며 요청한 사람만 읽을 수 있습니다.',
  needsScript: '브라우저에서 파일을 암호화하므로 이 페이지에는 JavaScript가 필요합니다.',
  insecure: '브라우저는 https 주소의 페이지에서만 암호화할 수 있습니다.',
  keyMissing: '이 링크에는 # 기호 뒤에 오는 키가 없습니다. 전체 링크를 요청하세요.',
  keyWrong: '# 기호 뒤의 키가 불완전하거나 다른 요청의 키입니다. 링크를 다시 요청하세요.',
} satisfies Translation<typeof English>;

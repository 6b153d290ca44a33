import type English from '../en/site.js';
import type { Translation } from '../message.js';

export default {
  send: '보내기',
  myFiles: '내 파일',
  menu: '사이트',
  language: '언어',
  needsScript: '이 페이지에는 JavaScript가 필요합니다.',
  cancel: '취소',
  delete: '삭제',
  copied: '복사됨',
  files: '파일 {count}개',
  footer: '사이트 정보',
  sendFiles: '파일 보내기',
  copyThis: '다음을 복사하세요:',

  showMore: '더 보기',
  nothingMatches: '일치하는 항목이 없습니다.',
  encrypted: '암호화됨',
  private: '비공개',
  password: '비밀번호',
  received: '받음',
  insideOnly: '내부 전용',
  usedUp: '소진됨',
  fewDownloads: '받는 사람이 다운로드 횟수보다 많아 모두가 파일을 받을 수는 없습니다.',
  downloads: '다운로드 {count}회',
  downloadsOf: '다운로드 {count}회 중 {used}회',
  until: '{date}까지',
  permanent: '만료일 없음',

  deleteThis: '삭제할까요?',
  deleteFiles: '이 파일을 삭제할까요?',
  deleteWarning: '누구도 링크를 사용할 수 없게 됩니다. 되돌릴 수 없습니다.',
  deleted: '삭제됨',
  deletedFiles: '파일이 삭제되어 링크가 더 이상 작동하지 않습니다.',
  deletedItem: '{name} 항목을 삭제했습니다.',
} satisfies Translation<typeof English>;

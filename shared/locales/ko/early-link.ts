import type English from '../en/early-link.js';
import type { Translation } from '../message.js';

export default {
  title: '파일이 전송되고 있습니다',
  sending: '보낸 사람이 업로드하고 있습니다.',
  checking: '모두 도착했으며 확인 중입니다.',
  paused: '보낸 사람이 업로드를 일시 중지했습니다.',
  away: '보낸 사람이 연결되어 있지 않습니다. 돌아오면 업로드가 계속됩니다.',
  becomesDownload: '이 페이지는 자동으로 다운로드 페이지로 바뀝니다. 나중에 다시 와도 됩니다.',
  keepOpen: '지금 링크를 공유할 수 있습니다. 업로드가 끝날 때까지 이 탭을 열어 두세요.',
  stillValid: '이 링크는 바뀌지 않으며, 보내기를 마치면 파일을 받을 수 있습니다.',
  nowPrivate: '비공개인 동안에는 다른 사람이 이 링크를 열 수 없습니다.',
  changed: '앞서 표시된 링크는 종료되었습니다. 대신 이 링크를 공유하세요.',
} satisfies Translation<typeof English>;

import type English from '../en/encryption.js';
import type { Translation } from '../message.js';

export default {
  heading: '암호화된 파일',
  endToEnd: '종단 간 암호화됨',
  opening: '복호화 중…',
  needsScript: '브라우저에서 파일을 복호화하므로 이 페이지에는 JavaScript가 필요합니다.',
  insecure: '브라우저는 https 주소의 페이지에서만 복호화할 수 있습니다.',
  keyLabel: '키 또는 전체 링크',
  keyMissing: '이 링크에는 키가 없습니다. 키는 # 기호 뒤에 오는 부분입니다.',
  keyIncomplete: '키가 불완전하거나 잘못 입력되었습니다. 전체가 복사되었는지 확인하세요.',
  wrong_key: '키가 이 파일과 맞지 않습니다.',
  damaged: '암호화된 파일이 손상되었거나 전송 후 변경되었습니다. 보낸 사람에게 다시 보내 달라고 요청하세요.',
  unknown_format: '더 새로운 버전이나 다른 프로그램으로 암호화된 파일이어서 여기서는 열 수 없습니다.',
  saved: '{name} 파일을 복호화하고 검증했습니다.',
  inApp: '앱 내 브라우저에서는 복호화된 파일이 저장되지 않을 수 있습니다. 앱 메뉴에서 링크를 일반 브라우저로 여세요.',
  notSaved: '{name} 파일이 저장되지 않았습니다.',
  interrupted: '브라우저가 다운로드를 중단했습니다. 일부 저장된 파일을 삭제하고 다시 시도하세요.',
  tooLarge:
    '이 창에서는 {limit}까지만 저장할 수 있습니다. 시크릿 모드가 아닌 창, 다른 브라우저 또는 “softdrop get” 명령을 사용하세요.',
  switchHint: '파일을 선택하기 전에 설정하세요. 전체 링크가 있는 사람만 파일을 읽을 수 있습니다.',
  notMailed: '이 서비스는 암호화된 링크를 메일로 보낼 수 없습니다. 사용 중인 메일 프로그램으로 보내세요.',
  keepLink: '키는 이 링크와 이 브라우저에만 있습니다. 키가 없으면 누구도 파일을 열 수 없습니다.',
  ownMail: '내 메일 프로그램에서 열기',
  keyElsewhere: '이 브라우저에 키가 없습니다',
  requestKeyMissing: '이 브라우저에 요청의 키가 없습니다. 여기에 붙여넣거나 ‘내 파일’에서 추가하세요.',
} satisfies Translation<typeof English>;

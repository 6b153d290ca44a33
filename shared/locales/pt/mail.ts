import type English from '../en/mail.js';
import type { Translation } from '../message.js';

export default {
  defaultSubject: 'Um arquivo está pronto para download',
  sentNamed: '{sender} enviou “{name}” para você',
  sentFiles: { one: '{sender} enviou um arquivo para você', other: '{sender} enviou {count} arquivos para você' },
  filesForYou: { one: 'Há um arquivo para você', other: 'Há {count} arquivos para você' },
  ready: {
    one: '{count} arquivo ({size}) está pronto para você baixar:',
    other: '{count} arquivos ({size}) estão prontos para você baixar:',
  },
  getFiles: { one: 'Baixar o arquivo', other: 'Baixar os arquivos' },
  inBrowser: 'Ou abra a página de download:',
  from: 'De: {sender}',
  verified: 'Remetente verificado.',
  verifiedHint: 'A pessoa entrou com sua conta para fazer este envio.',
  unverified: 'Remetente não verificado.',
  unverifiedHint: 'A pessoa não entrou com uma conta, então abra apenas se estiver esperando este envio.',
  total: { one: '{count} arquivo, {size}', other: '{count} arquivos, {size}' },
  moreFiles: { one: 'e mais {count} arquivo', other: 'e mais {count} arquivos' },
  until: 'O link funciona até {date}.',
  limit: { one: 'Ele permite {count} download no total.', other: 'Ele permite {count} downloads no total.' },
  password: 'Ele pede uma senha, que o remetente pode lhe passar.',
  insideOnly: 'Ele só funciona dentro da rede da organização.',
  whyLink: 'Alguém informou seu endereço ao fazer este envio. Se você não esperava nada, ignore este e-mail.',
  noticeSubject: '{heading}: {name}',
  downloadHeading: { one: 'Seu arquivo foi baixado', other: 'Seus arquivos foram baixados' },
  downloadOpening:
    'Alguém usou o link que você criou em {date}. Os próximos downloads serão contados em Meus arquivos, sem e-mail.',
  reminderHeading: { one: 'Ninguém baixou seu arquivo ainda', other: 'Ninguém baixou seus arquivos ainda' },
  reminderOpening:
    'O link que você criou em {date} expira em breve. Em Meus arquivos, você pode prorrogá-lo ou enviá-lo de novo.',
  openMyFiles: 'Abrir Meus arquivos',
  whyNotice:
    'Este endereço foi informado para avisos quando os arquivos foram enviados. Se não foi você, ignore este e-mail.',
} satisfies Translation<typeof English>;

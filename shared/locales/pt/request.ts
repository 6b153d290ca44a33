import type English from '../en/request.js';
import type { Translation } from '../message.js';

export default {
  kind: 'Solicitação de arquivos',
  askedBy: '{name} está solicitando arquivos a você',
  onlyOwner: 'Seus arquivos vão apenas para quem criou esta solicitação.',
  openUntil: 'Ela fica aberta até {date}.',
  upToFiles: { one: 'Até {count} arquivo', other: 'Até {count} arquivos' },
  upToTotal: 'Até {limit} no total',
  received: 'Seus arquivos chegaram',
  summary: '{files}, {size}. Recebido em {date}.',
  receiptId: 'Número do recibo:',
  mailHeading: 'Você recebeu uma solicitação de arquivos',
  mailOpening: 'Você pode enviá-los pelo navegador, sem ter conta.',
  mailWhy: 'Alguém informou seu endereço para solicitar arquivos. Se você não esperava nada, ignore este e-mail.',
  arrived: 'Chegaram arquivos',
  answered: 'Alguém respondeu à sua solicitação de arquivos.',
  arrivedFor: 'Alguém respondeu à sua solicitação “{title}”.',
  keptUntil: 'Os arquivos ficam guardados até {date}.',
  arrivedWhy:
    'Este endereço foi informado para avisos quando a solicitação foi criada. Se não foi você, ignore este e-mail.',
  encrypted: 'Seus arquivos, nome e mensagem são criptografados neste navegador. Só essa pessoa pode lê-los.',
  needsScript: 'Seu navegador criptografa os arquivos, por isso esta página precisa de JavaScript.',
  insecure: 'O navegador só criptografa em páginas com endereço https.',
  keyMissing: 'Falta a chave neste link, que é a parte depois do sinal #. Peça o link inteiro.',
  keyWrong: 'A chave depois do sinal # está incompleta ou pertence a outra solicitação. Peça o link de novo.',
} satisfies Translation<typeof English>;

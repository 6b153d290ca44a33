import type English from '../en/encryption.js';
import type { Translation } from '../message.js';

export default {
  heading: 'Arquivos criptografados',
  endToEnd: 'Criptografia de ponta a ponta',
  opening: 'Descriptografando…',
  needsScript: 'Seu navegador descriptografa estes arquivos, por isso esta página precisa de JavaScript.',
  insecure: 'O navegador só descriptografa em páginas com endereço https.',
  keyLabel: 'A chave ou o link inteiro',
  keyMissing: 'Este link não tem chave. A chave é a parte depois do sinal #.',
  keyIncomplete: 'A chave está incompleta ou foi digitada errado. Verifique se foi copiada por inteiro.',
  wrong_key: 'A chave não corresponde a estes arquivos.',
  damaged:
    'Os arquivos criptografados estão danificados ou foram alterados depois do envio. Peça ao remetente que os envie de novo.',
  unknown_format:
    'Estes arquivos foram criptografados por uma versão mais nova ou por outro programa e não podem ser abertos aqui.',
  saved: '{name} foi descriptografado e verificado.',
  inApp:
    'O navegador deste aplicativo pode não salvar os arquivos descriptografados. Abra o link no seu navegador, pelo menu do aplicativo.',
  notSaved: '{name} não foi salvo.',
  interrupted: 'O navegador encerrou o download. Exclua a parte que tiver sido salva e tente de novo.',
  tooLarge:
    'Esta janela pode salvar no máximo {limit}. Use uma janela que não seja anônima, outro navegador ou o comando “softdrop get”.',
  switchHint: 'Ative antes de escolher os arquivos. Só quem tiver o link inteiro poderá lê-los.',
  notMailed:
    'Este serviço não pode enviar um link criptografado por e-mail. Você pode enviá-lo com seu próprio programa de e-mail.',
  keepLink:
    'A chave está neste link e neste navegador, e em nenhum outro lugar. Sem ela, ninguém pode abrir os arquivos.',
  ownMail: 'Abrir no meu programa de e-mail',
  keyElsewhere: 'A chave não está neste navegador',
  requestKeyMissing: 'Este navegador não tem a chave da solicitação. Cole-a aqui ou adicione-a em Meus arquivos.',
} satisfies Translation<typeof English>;

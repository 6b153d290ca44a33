import type English from '../en/early-link.js';
import type { Translation } from '../message.js';

export default {
  title: 'Os arquivos estão a caminho',
  sending: 'O remetente está enviando.',
  checking: 'Tudo chegou e está sendo verificado.',
  paused: 'O remetente pausou o envio.',
  away: 'O remetente não está conectado. O envio continua quando ele voltar.',
  becomesDownload: 'Esta página se tornará a página de download automaticamente. Você também pode voltar mais tarde.',
  keepOpen: 'Você já pode compartilhar o link. Mantenha esta aba aberta até o fim do envio.',
  stillValid: 'Este link continua o mesmo e terá os arquivos depois que você os enviar.',
  nowPrivate: 'Enquanto o envio for privado, ninguém mais pode abrir este link.',
  changed: 'O link mostrado antes não vale mais. Compartilhe este no lugar dele.',
} satisfies Translation<typeof English>;

// The page of a file request that has ended. A guest who has answered it in this tab sees their receipt too.
import { find } from './common/dom.js';
import { findLostReceipt } from './request/lost-answer.js';
import { keptReceipt, showReceipt } from './request/receipt.js';

void findLostReceipt().then((receipt = keptReceipt.read()) => {
  if (!receipt) return;
  // The guest may have come back to send more.
  find('#receipt').append(Object.assign(find('.message > p'), { className: 'note small' }));
  showReceipt(receipt, find('.message'));
});

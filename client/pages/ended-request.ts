// The page of a file request that has ended. A guest who has answered it in this tab sees their receipt instead.
import { find } from './common/dom.js';
import { keptReceipt, showReceipt } from './request/receipt.js';

const receipt = keptReceipt.read();
if (receipt) showReceipt(receipt, find('.card.message'));

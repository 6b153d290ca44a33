import { copyOnClick } from './common/copy.js';
import { find } from './common/dom.js';

copyOnClick(find('#copy-snippet'), find('#snippet').textContent);

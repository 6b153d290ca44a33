import type English from '../en/download.js';
import type { Translation } from '../message.js';

export default {} satisfies Translation<typeof English>;

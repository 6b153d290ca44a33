import type English from '../en/home.js';
import type { Translation } from '../message.js';

export default {} satisfies Translation<typeof English>;

import type English from '../en/my-files.js';
import type { Translation } from '../message.js';

export default {} satisfies Translation<typeof English>;

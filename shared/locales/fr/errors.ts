import type English from '../en/errors.js';
import type { Translation } from '../message.js';

export default {} satisfies Translation<typeof English>;

import type English from '../en/mail.js';
import type { Translation } from '../message.js';

export default {} satisfies Translation<typeof English>;

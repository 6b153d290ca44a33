import type English from '../en/admin.js';
import type { Translation } from '../message.js';

export default {} satisfies Translation<typeof English>;

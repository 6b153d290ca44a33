import type { Messages } from '../message.js';

export default {} as const satisfies Messages;

// What reader.ts loads.
export { optionsInAttributes, optionsInFields, usableOptionsInAttributes } from './text-options.js';

/** worker.ts with all that it imports, as one script. scripts/build-worker.js writes the module. */
export declare const WORKER_SOURCE: string;

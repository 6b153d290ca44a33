/** worker.ts with all that it imports, as one script. vite.config.ts writes the module. */
export declare const WORKER_SOURCE: string;

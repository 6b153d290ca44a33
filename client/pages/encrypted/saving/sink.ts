/** Where decrypted bytes go. */
export interface Sink {
  /** Resolves when it can take more. It may keep or detach `bytes`. */
  write(bytes: Uint8Array<ArrayBuffer>): Promise<void>;
  /** Makes the file whole. Called only after the last tag has been checked. */
  close(): Promise<void>;
  /** Leaves nothing that looks like the file. */
  abort(): Promise<void>;
}

export interface Target {
  name: string;
  size: number;
}

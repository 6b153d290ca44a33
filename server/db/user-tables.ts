/** A person as their identity provider or proxy last described them. */
export interface UserRow {
  id: string;
  owner: string;
  name: string;
  email: string | null;
  /** JSON of those of their groups that the settings named at the time. */
  groups: string;
  seenAt: number;
}

export interface ApiKeyRow {
  id: string;
  hash: string;
  owner: string;
  name: string;
  createdAt: number;
  expiresAt: number;
  lastUsedAt: number | null;
}

export interface UserTables {
  users: UserRow;
  /** `hash` is that of the browser's cookie. */
  sessions: { hash: string; owner: string; expiresAt: number };
  api_keys: ApiKeyRow;
}

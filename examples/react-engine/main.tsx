// An interface of one's own on the engine, with no widget. Progress, pausing and retries are the batch's.
import { memo, StrictMode, useState, useSyncExternalStore } from 'react';
import { createRoot } from 'react-dom/client';
import { createClient, type Batch, type FileSnapshot } from 'softdrop/client';

const client = createClient({ server: import.meta.env.VITE_SOFTDROP_URL ?? 'http://127.0.0.1:3000' });

// A file's snapshot stays the same object until that file changes, so only the rows that move are rendered again.
const Row = memo(function Row({ batch, file }: { batch: Batch; file: FileSnapshot }) {
  const { path, size, sent, state, paused, error } = file;
  const isUnfinished = state !== 'stored' && state !== 'failed';
  return (
    <li>
      <bdi>{path}</bdi>
      <progress aria-label={path} max={size || 1} value={state === 'stored' ? size || 1 : sent} />
      <span>{error?.message ?? (paused ? 'paused' : state)}</span>
      {isUnfinished && (
        <button onClick={() => (paused ? batch.resumeFile(file) : batch.pauseFile(file))}>
          {paused ? 'Resume' : 'Pause'}
        </button>
      )}
      {state === 'failed' && <button onClick={() => batch.retry(file)}>Retry</button>}
      <button onClick={() => batch.remove(file)}>Remove</button>
    </li>
  );
});

function Uploader({ batch, onAgain }: { batch: Batch; onAgain: () => void }) {
  const { state, files, progress, transfer, error, waitReason } = useSyncExternalStore(
    batch.subscribe,
    batch.getSnapshot,
  );

  if (transfer) {
    return (
      <p>
        <a href={transfer.pageUrl}>Your link</a> <button onClick={onAgain}>Send more</button>
      </p>
    );
  }

  function add(input: HTMLInputElement) {
    for (const file of input.files ?? []) batch.add(file);
    batch.start();
    input.value = '';
  }

  return (
    <>
      <input type="file" multiple aria-label="Files" onChange={(event) => add(event.target)} />
      <ul>
        {files.map((file) => (
          <Row key={file.key} batch={batch} file={file} />
        ))}
      </ul>
      <p>
        {progress.storedFiles} of {progress.files} files stored
        {progress.secondsLeft !== undefined && `, ${Math.ceil(progress.secondsLeft)} s left`}
      </p>
      <p role="alert">{(waitReason ?? error)?.message}</p>
      {/* A failure shows as the snapshot's `error`. */}
      <button disabled={files.length === 0 || state === 'submitting'} onClick={() => batch.submit().catch(() => {})}>
        Get a link
      </button>
    </>
  );
}

function App() {
  const [batch, setBatch] = useState(() => client.batch());
  return (
    <>
      <h1>Your own interface</h1>
      <Uploader batch={batch} onAgain={() => setBatch(client.batch())} />
    </>
  );
}

createRoot(document.querySelector('#app')!).render(
  <StrictMode>
    <App />
  </StrictMode>,
);

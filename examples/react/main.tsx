// React 19 passes objects and functions to a custom element as properties, and `on…` props as event listeners.
import { StrictMode, useState } from 'react';
import { createRoot } from 'react-dom/client';
import type { Transfer } from 'softdrop/widget';
import 'softdrop/widget/react';

// A bundled widget cannot tell where its server is.
const SERVER = import.meta.env.VITE_SOFTDROP_URL ?? 'http://127.0.0.1:3000';

function App() {
  const [project, setProject] = useState('');
  const [transfers, setTransfers] = useState<Transfer[]>([]);
  const [photo, setPhoto] = useState('');
  return (
    <>
      <h1>Softdrop in React</h1>
      <p>
        <label>
          Project <input value={project} onChange={(event) => setProject(event.target.value)} />
        </label>
      </p>
      <soft-drop
        server={SERVER}
        max-file-size="1GB"
        fields={{ project }}
        validate={(file) => file.size > 0 || 'The file is empty.'}
        onsoftdrop:complete={(event) => setTransfers((earlier) => [...earlier, event.detail])}
      />
      <ul>
        {transfers.map(({ url, files }) => (
          <li key={url}>
            <a href={url}>{files.map((file) => file.path).join(', ')}</a>
          </li>
        ))}
      </ul>
      <h2>Photo</h2>
      <soft-drop
        server={SERVER}
        layout="image"
        crop="1:1"
        value={photo}
        onChange={(event) => setPhoto(event.target.value)}
      />
      {photo && <img src={`${photo}&size=64`} alt="Your photo, small" />}
    </>
  );
}

createRoot(document.querySelector('#app')!).render(
  <StrictMode>
    <App />
  </StrictMode>,
);

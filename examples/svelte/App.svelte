<script lang="ts">
  import type { SoftDropElement } from 'softdrop/widget';

  // A bundled widget cannot tell where its server is.
  const SERVER = import.meta.env.VITE_SOFTDROP_URL ?? 'http://127.0.0.1:3000';

  let attachments = $state('');
  const links = $derived(attachments.match(/\S+/g) ?? []);
  let field: SoftDropElement;

  function clear() {
    // A file that is still uploading is not in the value, so setting that is not enough.
    field.reset();
    attachments = '';
  }
</script>

<h1>Softdrop in Svelte</h1>
<!-- Svelte allows `bind:value` only on the browser's own fields. These two attributes do the same. -->
<soft-drop
  bind:this={field}
  value={attachments}
  onchange={(event) => (attachments = event.currentTarget.value)}
  server={SERVER}
  layout="compact"
  validate={(file) => file.size > 0 || 'The file is empty.'}
></soft-drop>
<ol>
  {#each links as link (link)}
    <li><code>{link}</code></li>
  {/each}
</ol>
<button onclick={clear}>Clear</button>

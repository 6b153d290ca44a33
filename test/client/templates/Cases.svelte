<!-- As Cases.tsx. -->
<script lang="ts">
  import { on } from 'svelte/events';
</script>

<soft-drop class="a" no-folders manual={false} max-files={3} keep-days="2" crop></soft-drop>
<soft-drop {@attach (widget) => on(widget, 'softdrop:complete', (event) => event.detail.url)}></soft-drop>
<soft-drop layout="wide"></soft-drop><!-- wrong -->
<soft-drop early-link {@attach (widget) => on(widget, 'softdrop:link', (event) => event.detail.pageUrl)}></soft-drop>
<soft-drop no-folders={false}></soft-drop><!-- wrong -->
<soft-drop options={{ pasword: 'a' }}></soft-drop><!-- wrong -->
<soft-drop onchange={(event) => event.currentTarget.link}></soft-drop><!-- wrong -->

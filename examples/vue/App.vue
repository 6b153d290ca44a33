<script setup lang="ts">
import { reactive, ref, useTemplateRef } from 'vue';

// A bundled widget cannot tell where its server is.
const SERVER = import.meta.env.VITE_SOFTDROP_URL ?? 'http://127.0.0.1:3000';

const draft = reactive({ title: '', attachments: '' });
const notes = ref<(typeof draft)[]>([]);
const field = useTemplateRef('field');

function save() {
  notes.value.push({ ...draft });
  Object.assign(draft, { title: '', attachments: '' });
}

function edit(index: number) {
  // A file that is still uploading is not in `draft`, and must not end up in this note.
  field.value?.reset();
  Object.assign(draft, ...notes.value.splice(index, 1));
}
</script>

<template>
  <h1>Softdrop in Vue</h1>
  <!-- The submit waits for the upload, so `save` finds the links in `draft`. -->
  <form @submit.prevent="save">
    <p>
      <label>Title <input v-model="draft.title" required /></label>
    </p>
    <soft-drop ref="field" v-model="draft.attachments" :server="SERVER" layout="compact" :max-files="5" />
    <p><button>Save</button></p>
  </form>
  <ul>
    <li v-for="(note, index) in notes" :key="index">
      {{ note.title }}
      <a v-for="(url, number) in note.attachments.match(/\S+/g)" :key="url" :href="url">File {{ number + 1 }}</a>
      <button @click="edit(index)">Edit</button>
    </li>
  </ul>
</template>

<style>
li > * {
  margin-inline-start: 0.5em;
}
</style>

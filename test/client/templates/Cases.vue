<!-- As Cases.tsx. -->
<script setup lang="ts">
import { ref, useTemplateRef } from 'vue';

const links = ref('');
const count = ref(0);
const widget = useTemplateRef('widget');
const stop = () => widget.value?.cancel();
</script>

<template>
  <soft-drop ref="widget" v-model="links" class="a" no-folders :manual="false" :max-files="3" keep-days="2" crop />
  <soft-drop early-link @softdrop:link="links = $event.detail.pageUrl" />
  <soft-drop @change="$event.target.progress.sent || stop()" @softdrop:complete="links = $event.detail.url" />
  <soft-drop layout="wide" /><!-- wrong -->
  <soft-drop v-model="count" /><!-- wrong -->
  <soft-drop :options="{ pasword: 'a' }" /><!-- wrong -->
  <soft-drop @softdrop:complete="links = $event.detail.link" /><!-- wrong -->
</template>

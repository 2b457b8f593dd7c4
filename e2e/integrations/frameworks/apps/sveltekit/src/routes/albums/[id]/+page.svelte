<script>
import { onMount } from 'svelte';
import { reportReady } from '#lib/api.js';

// biome-ignore lint/correctness/noUnusedVariables: the markup uses it
const { data } = $props();
onMount(reportReady);
</script>

<h1>{data.title}</h1>

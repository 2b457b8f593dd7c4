<script>
import { onMount } from 'svelte';
import { reportReady } from '#lib/api.js';

onMount(reportReady);
</script>

<a href="/album">to album</a>
<a href="/artist">to artist</a>

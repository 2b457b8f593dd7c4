import { createApp } from 'vue';
import { RouterView } from 'vue-router';
import { reportReady } from './api.js';
import { router } from './router.js';
import './hook.js';

window.goTo = router.push;
createApp(RouterView).use(router).mount('main');
router.isReady().then(reportReady);

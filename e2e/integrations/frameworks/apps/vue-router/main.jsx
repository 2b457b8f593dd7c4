import { createApp } from 'vue';
import { RouterView } from 'vue-router';
import { api, reportReady } from './api.js';
import { get } from './load-album.js';
import { router } from './router.js';
import './hook.js';

if (location.pathname === '/start') {
  api.resume();
  window.session = get('session').catch(String);
}

window.goTo = router.push;
createApp(RouterView).use(router).mount('main');
router.isReady().then(reportReady);

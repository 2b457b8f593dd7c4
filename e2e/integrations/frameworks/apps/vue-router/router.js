import { h } from 'vue';
import { createRouter, createWebHistory, RouterLink } from 'vue-router';
import { loadAlbum } from './load-album.js';

let album;

export const router = createRouter({
  history: createWebHistory(),
  routes: [
    { path: '/', component: { render: () => h(RouterLink, { to: '/album' }, () => 'to album') } },
    { path: '/start', redirect: '/moved' },
    { path: '/moved', component: { render: () => null, mounted: () => router.replace('/') } },
    {
      path: '/album',
      component: { render: () => h('h1', album.title) },
      async beforeEnter() {
        album = await loadAlbum();
      },
    },
  ],
});

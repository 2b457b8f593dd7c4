import axios from 'axios';
import { cancelOnNavigation, throttledFetch } from 'throttled-fetch/lite';
import { reportReady } from './api.js';
import { loadAlbum } from './catching.ts';
import { http } from './http.js';
import { search } from './search.ts';

Object.assign(window, {
  axios,
  http,
  loadAlbum,
  search,
  cancelOnNavigation,
  throttledFetch,
  runUncaughtRecipe: () => import('./uncaught.ts').then(() => {}),
  runChoosingRecipe: () => import('./choosing.ts').then(() => {}),
});
reportReady();

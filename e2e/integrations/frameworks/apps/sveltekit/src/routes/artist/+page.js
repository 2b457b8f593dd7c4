import { get } from '#lib/load-album.js';

export const load = async () => ({ title: await get('artist') });

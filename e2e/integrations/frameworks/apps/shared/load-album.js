import { api } from './api.js';

export const get = async (name) => (await api(`/api/${name}`)).json();

/** Awaits one call and leaves another waiting, as a loader that streams does. The test reads the second's outcome. */
export async function loadAlbum() {
  const album = get('album');
  globalThis.tracks = get('tracks').catch(String);
  return { title: await album };
}

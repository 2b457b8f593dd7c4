export { loadAlbum as load } from '#lib/load-album.js';

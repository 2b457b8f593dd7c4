import { loadAlbum } from '../../load-album.js';

export default function Album({ title }) {
  return <h1>{title}</h1>;
}

Album.getInitialProps = loadAlbum;

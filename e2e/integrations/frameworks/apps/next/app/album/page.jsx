'use client';
import { use, useEffect } from 'react';
import { loadAlbum } from '../../load-album.js';

let loading;

function forget() {
  loading = undefined;
}

// It suspends the transition, so it loads before the URL changes.
export default function Album() {
  loading ??= loadAlbum();
  useEffect(() => forget, []);
  return <h1>{use(loading).title}</h1>;
}

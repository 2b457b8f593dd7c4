'use client';
import { usePathname } from 'next/navigation';
import { use, useEffect } from 'react';
import { loadAlbum } from '../../load-album.js';

let loading;

function forget() {
  loading = undefined;
}

// It suspends the transition, so it loads before the URL changes.
function Album() {
  loading ??= loadAlbum();
  useEffect(() => forget, []);
  return <h1>{use(loading).title}</h1>;
}

// With `cacheComponents`, Next hides a page that is left instead of unmounting it. This one loads again at each visit.
export default function Page() {
  return usePathname() === '/album' && <Album />;
}

import { unstable_cache } from 'next/cache';
import { Suspense } from 'react';
import { getAlbum } from '../../get-album.js';
import { api } from '../../server-api.js';

const get = async (id, init) => (await api(`${process.env.API_URL}/albums/${id}`, init)).json();

const WAYS = {
  'use-cache': getAlbum,
  unstable_cache: unstable_cache((id) => get(id)),
  'force-cache': (id) => get(id, { cache: 'force-cache' }),
};

async function Album({ searchParams }) {
  const { way } = await searchParams;
  return <h1>{await WAYS[way](way)}</h1>;
}

export default function Cached({ searchParams }) {
  return (
    <Suspense>
      <Album searchParams={searchParams} />
    </Suspense>
  );
}

import {
  createRootRoute,
  createRoute,
  createRouter,
  Link,
  Navigate,
  redirect,
  useLoaderData,
} from '@tanstack/react-router';
import { useEffect } from 'react';
import { reportReady } from './api.js';
import { get, loadAlbum } from './load-album.js';

function Home() {
  useEffect(reportReady, []);
  return (
    <>
      <Link to="/album">to album</Link> <Link to="/artist">to artist</Link>
    </>
  );
}

function Title() {
  return <h1>{useLoaderData({ strict: false }).title}</h1>;
}

const root = createRootRoute();
const route = (path, component, loader) => createRoute({ getParentRoute: () => root, path, component, loader });

export const router = createRouter({
  defaultPreload: 'intent',
  routeTree: root.addChildren([
    route('/', Home),
    route('/start', undefined, () => redirect({ to: '/moved', throw: true })),
    route('/moved', () => <Navigate to="/" replace />),
    route('/album', Title, loadAlbum),
    route('/artist', Title, async () => ({ title: await get('artist') })),
  ]),
});

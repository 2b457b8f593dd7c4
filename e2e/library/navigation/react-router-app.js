// A React Router data router over the probe's instance. Its album page awaits one call and streams another.
import { createElement as h, Suspense, useEffect } from 'react';
import { createRoot } from 'react-dom/client';
import { Await, createBrowserRouter, Link, useBlocker, useLoaderData, useParams } from 'react-router';
import { RouterProvider } from 'react-router/dom';

function List() {
  const blocker = useBlocker(() => !!window.isBlocking);
  const { list } = useParams();
  useEffect(() => void Object.assign(window, { blocker, list }));
  return h('div', null, h(Link, { to: '/app/album' }, 'album'), h('output', null, blocker.state));
}

function Album() {
  const { album, tracks } = useLoaderData();
  const streamed = h(Await, { resolve: tracks, errorElement: 'failed' }, (status) => `tracks ${status}`);
  return h('output', null, `album ${album}, `, h(Suspense, { fallback: 'loading' }, streamed));
}

async function loader() {
  const [album, tracks] = ['album', 'tracks'].map(async (name) => (await call(name)).status);
  return { album: await album, tracks };
}

/** The recipe in docs/navigation.md, behind a switch. */
async function navigate(proceed) {
  if (window.usesHook) nav.begin();
  await proceed();
}

window.router = createBrowserRouter(
  [
    { path: '/app/:list', Component: List },
    { path: '/app/album', Component: Album, loader },
  ],
  { instrumentations: [{ router: ({ instrument }) => instrument({ navigate }) }] },
);

createRoot(document.querySelector('main')).render(h(RouterProvider, { router }));

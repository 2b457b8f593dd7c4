import { useEffect } from 'react';
import { Link, Navigate, useLoaderData, useNavigate } from 'react-router';
import { reportReady } from './api.js';
import { loadAlbum } from './load-album.js';

function Home() {
  window.goTo = useNavigate();
  useEffect(reportReady, []);
  return <Link to="/album">to album</Link>;
}

function Album() {
  window.goTo = useNavigate();
  return <h1>{useLoaderData().title}</h1>;
}

export const routes = [
  { path: '/', Component: Home },
  { path: '/start', element: <Navigate to="/moved" replace /> },
  { path: '/moved', element: <Navigate to="/" replace /> },
  { path: '/album', Component: Album, loader: loadAlbum },
];

// A layout and two pages, which have one query in common. `?swr` chooses SWR over TanStack Query.
import { QueryClientProvider } from '@tanstack/react-query';
import { useEffect } from 'react';
import { createRoot } from 'react-dom/client';
import { BrowserRouter, Link, Route, Routes } from 'react-router';
import { reportReady } from './api.js';
import * as query from './with-query.js';
import * as swr from './with-swr.js';

const { useJson } = location.search === '?swr' ? swr : query;
window.errorsShown = [];

function Datum({ name }) {
  const { data, error } = useJson(`/api/${name}`);
  if (error) window.errorsShown.push(`${name}: ${error.message}`);
  return <li>{data ?? 'loading'}</li>;
}

const Home = () => ['old-1', 'old-2', 'shared'].map((name) => <Datum key={name} name={name} />);
const Album = () => ['album', 'shared'].map((name) => <Datum key={name} name={name} />);

function Layout() {
  useEffect(reportReady, []);
  return (
    <BrowserRouter>
      <Link to="/album">to album</Link>
      <ul>
        <Datum name="layout" />
        <Routes>
          <Route path="/" Component={Home} />
          <Route path="/album" Component={Album} />
        </Routes>
      </ul>
    </BrowserRouter>
  );
}

createRoot(document.querySelector('main')).render(
  <QueryClientProvider client={query.client}>
    <Layout />
  </QueryClientProvider>,
);

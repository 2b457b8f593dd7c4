import { RouterProvider } from '@tanstack/react-router';
import { createRoot } from 'react-dom/client';
import { api } from './api.js';
import { get } from './load-album.js';
import { router } from './router.jsx';

if (location.pathname === '/start') {
  api.resume();
  window.session = get('session').catch(String);
}

window.goTo = (to) => router.navigate({ to });
createRoot(document.querySelector('main')).render(<RouterProvider router={router} />);

import { createRoot } from 'react-dom/client';
import { RouterProvider } from 'react-router/dom';
import { api } from './api.js';
import { get } from './load-album.js';
import { router } from './router.js';

if (location.pathname === '/start') {
  api.resume();
  window.session = get('session').catch(String);
}

createRoot(document.querySelector('main')).render(<RouterProvider router={router} />);

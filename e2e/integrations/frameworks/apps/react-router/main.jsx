import { createRoot } from 'react-dom/client';
import { RouterProvider } from 'react-router/dom';
import { router } from './router.js';

createRoot(document.querySelector('main')).render(<RouterProvider router={router} />);

import { RouterProvider } from '@tanstack/react-router';
import { createRoot } from 'react-dom/client';
import { router } from './router.jsx';

window.goTo = (to) => router.navigate({ to });
createRoot(document.querySelector('main')).render(<RouterProvider router={router} />);

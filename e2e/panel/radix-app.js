// A React app with an open Radix dialog.
import { Content, Overlay, Portal, Root, Title } from '@radix-ui/react-dialog';
import { createElement as h } from 'react';
import { createRoot } from 'react-dom/client';

const overlay = h(Overlay, { style: { position: 'fixed', inset: 0 } });
const field = h('input', { id: 'name', onBlur: () => (window.wasBlurred = true) });
const content = h(Content, { style: { position: 'fixed', top: 0 } }, h(Title, null, 'Profile'), field);
createRoot(document.querySelector('main')).render(h(Root, { defaultOpen: true }, h(Portal, null, overlay, content)));

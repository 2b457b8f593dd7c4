import { createElement, useEffect, useState } from 'react';
import { api } from './api.js';

export const ALBUMS = 'https://api.example.com/albums';

export function Album({ url }) {
  const [text, setText] = useState('Loading');
  useEffect(() => {
    api(url)
      .then(async (response) => (response.ok ? (await response.json()).title : `Error ${response.status}`))
      .then(setText, () => setText('Offline'));
  }, [url]);
  return createElement('p', null, text);
}

export function SaveButton({ body }) {
  const [text, setText] = useState('Save');
  async function onClick() {
    setText('Saving');
    const { ok } = await api(`${ALBUMS}/1`, { method: 'PUT', body });
    setText(ok ? 'Saved' : 'Not saved');
  }
  return createElement('button', { type: 'button', onClick }, text);
}

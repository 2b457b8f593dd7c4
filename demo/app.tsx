import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { useRoute } from './hooks/route.js';
import logo from './logo.svg';
import { Navigation } from './scenes/navigation.js';
import { Playground } from './scenes/playground/playground.js';
import { Race } from './scenes/race.js';
import { Shop } from './scenes/shop.js';
import { Tabs } from './scenes/tabs/tabs.js';
import { UnknownLimit } from './scenes/unknown-limit/unknown-limit.js';

const SCENES = [
  { path: '', name: 'Side by side', Scene: Race },
  { path: 'playground', name: 'Playground', Scene: Playground },
  { path: 'navigation', name: 'Navigation', Scene: Navigation },
  { path: 'unknown-limit', name: 'Unknown limit', Scene: UnknownLimit },
  { path: 'routes', name: 'Routes', Scene: Shop },
  { path: 'tabs', name: 'Tabs', Scene: Tabs },
] as const;

export function App(): JSX.Element {
  const [path] = useRoute();
  const current = SCENES.find((scene) => scene.path === path) ?? SCENES[0];
  const next = SCENES[SCENES.indexOf(current) + 1];
  const isMovingOn = useRef(false);

  useEffect(() => {
    document.title = `${current.name} · throttled-fetch`;
    scrollTo(0, 0);
    // The Next link has just scrolled out of sight, and the focus must not stay with it.
    if (isMovingOn.current) document.querySelector('h1')?.focus({ preventScroll: true });
    isMovingOn.current = false;
  }, [current]);

  return (
    <>
      <header class="masthead">
        <div class="column">
          <a class="brand" href="#/">
            <img src={logo} alt="" width="24" height="24" />
            throttled-fetch
          </a>
          <nav aria-label="Scenes">
            {SCENES.map((scene) => (
              <a key={scene.path} href={`#/${scene.path}`} aria-current={scene === current ? 'page' : undefined}>
                {scene.name}
              </a>
            ))}
          </nav>
        </div>
      </header>
      <main class="column">
        <current.Scene />
      </main>
      <footer class="column colophon">
        <p>
          Nothing here is scripted. Each API is a mock in your browser that counts calls and answers the excess with
          429.
        </p>
        {next && (
          <a
            class="next"
            href={`#/${next.path}`}
            onClick={() => {
              isMovingOn.current = true;
            }}
          >
            Next: {next.name} →
          </a>
        )}
      </footer>
    </>
  );
}

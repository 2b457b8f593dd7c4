import { useLayoutEffect, useState } from 'preact/hooks';

const readRoute = (): string[] => location.hash.split('/').slice(1);

/** The segments of the `#/scene/page` fragment. Routes in the fragment work on any static host. */
export function useRoute(): string[] {
  const [route, setRoute] = useState(readRoute);
  useLayoutEffect(() => {
    const update = (): void => setRoute(readRoute());
    addEventListener('hashchange', update);
    return () => removeEventListener('hashchange', update);
  }, []);
  return route;
}

import { useCallback, useLayoutEffect, useRef, useState } from 'preact/hooks';

type Envelope<Message> = { from: string } & ({ type: 'hello' | 'here' | 'bye' } | { type: 'say'; message: Message });

export interface Peers<Message> {
  /** How many other tabs show this scene. */
  count: number;
  /** Delivers a message to every tab, this one included. */
  tell(message: Message): void;
}

/** Lets the tabs press each other's button and see each other's results. The library needs none of this. */
export function usePeers<Message>(onMessage: (message: Message, isOwn: boolean) => void): Peers<Message> {
  const [count, setCount] = useState(0);
  const [from] = useState(() => crypto.randomUUID());
  const channel = useRef<BroadcastChannel | null>(null);
  const listener = useRef(onMessage);
  listener.current = onMessage;

  useLayoutEffect(() => {
    const others = new Set<string>();
    const opened = new BroadcastChannel('throttled-fetch-demo');
    const announce = (type: 'hello' | 'here' | 'bye'): void => opened.postMessage({ from, type });
    const leave = (): void => announce('bye');
    opened.onmessage = ({ data }: MessageEvent<Envelope<Message>>) => {
      if (data.type === 'bye') others.delete(data.from);
      else others.add(data.from);
      setCount(others.size);
      if (data.type === 'hello') announce('here');
      if (data.type === 'say') listener.current(data.message, false);
    };
    channel.current = opened;
    announce('hello');
    addEventListener('pagehide', leave);
    return () => {
      removeEventListener('pagehide', leave);
      leave();
      opened.close();
      channel.current = null;
    };
  }, [from]);

  const tell = useCallback(
    (message: Message): void => {
      channel.current?.postMessage({ from, type: 'say', message } satisfies Envelope<Message>);
      listener.current(message, true);
    },
    [from],
  );
  return { count, tell };
}

import Link from 'next/link';
import Router from 'next/router';
import { useEffect } from 'react';
import { reportReady } from '../../api.js';

export default function Home() {
  useEffect(() => {
    window.goTo = Router.push;
    reportReady();
  }, []);
  return <Link href="/paged/album">to album</Link>;
}

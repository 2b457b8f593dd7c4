'use client';
import Link from 'next/link';
import { useRouter } from 'next/navigation';
import { useEffect } from 'react';
import { reportReady } from '../api.js';

export default function Home() {
  const { push } = useRouter();
  useEffect(() => {
    window.goTo = push;
    reportReady();
  }, [push]);
  return <Link href="/album">to album</Link>;
}

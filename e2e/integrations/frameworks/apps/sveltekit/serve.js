const port = process.argv[2];
Object.assign(process.env, { HOST: '127.0.0.1', PORT: port, ORIGIN: `http://127.0.0.1:${port}`, SHUTDOWN_TIMEOUT: 1 });
await import('./build/index.js');

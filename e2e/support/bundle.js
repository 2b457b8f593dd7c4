import { build } from 'vite';

/** Bundles and minifies a module as an app's build would, and returns its code. */
export async function bundle(input) {
  const { output } = await build({
    configFile: false,
    logLevel: 'error',
    build: {
      write: false,
      target: 'es2022',
      modulePreload: false,
      rolldownOptions: { input, preserveEntrySignatures: 'strict' },
    },
  });
  return output[0].code;
}

// Makes sure that there is a Chromium for the tests.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { chromium } from '@playwright/test';
import { findProgram } from './programs.js';

const isRootOnDebian = () =>
  process.getuid?.() === 0 &&
  existsSync('/etc/os-release') &&
  /^ID=debian$/m.test(readFileSync('/etc/os-release', 'utf8'));

if (!findProgram('chromium') && !existsSync(chromium.executablePath())) {
  console.log('No Chrome or Chromium found (CHROME_PATH can name one). Installing Chromium…');
  const command = isRootOnDebian()
    ? 'apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium'
    : 'npx playwright install chromium';
  execSync(command, { stdio: 'inherit' });
}

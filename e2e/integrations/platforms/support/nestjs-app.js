// The program that servers/nestjs.js starts. Its arguments are a port and a throttler's options in JSON.
import 'reflect-metadata';
import { Controller, Get, Module } from '@nestjs/common';
import { APP_GUARD, NestFactory } from '@nestjs/core';
import { ThrottlerGuard, ThrottlerModule } from '@nestjs/throttler';

const [port, throttler] = process.argv.slice(2);

class Items {
  find() {
    return {};
  }
}
class App {}

// Node has no syntax for decorators, so they are called as functions.
Get(':id')(Items.prototype, 'find', Object.getOwnPropertyDescriptor(Items.prototype, 'find'));
Controller()(Items);
Module({
  imports: [ThrottlerModule.forRoot([JSON.parse(throttler)])],
  controllers: [Items],
  providers: [{ provide: APP_GUARD, useClass: ThrottlerGuard }],
})(App);

const app = await NestFactory.create(App, { logger: ['error'] });
await app.listen(Number(port), '127.0.0.1');

import { vi } from 'vitest';
import { runRecipe } from './recipes.js';

const messages = (text) => [{ role: 'user', content: text }];

/**
 * Each SDK as its recipe sets it up, pointed at `server`. `write` and `read` make one call, and reject if it fails.
 * `options` changes the client's settings.
 */
export const sdks = {
  async openai(server, options = {}) {
    vi.stubEnv('OPENAI_BASE_URL', server.url);
    vi.stubEnv('OPENAI_API_KEY', 'test');
    const { api, openai } = await runRecipe('OpenAI and Anthropic');
    const client = openai.withOptions(options);
    return {
      api,
      client,
      read: () => client.models.retrieve('model'),
      write: (text = 'Hello', max_completion_tokens = 10) =>
        client.chat.completions.create({ model: 'model', messages: messages(text), max_completion_tokens }),
    };
  },
  async anthropic(server, options = {}) {
    vi.stubEnv('ANTHROPIC_BASE_URL', server.url);
    vi.stubEnv('ANTHROPIC_API_KEY', 'test');
    vi.stubEnv('ANTHROPIC_AUTH_TOKEN', undefined);
    const { api, anthropic } = await runRecipe('OpenAI and Anthropic', { index: 1 });
    const client = anthropic.withOptions(options);
    return {
      api,
      client,
      read: () => client.models.retrieve('model'),
      write: (text = 'Hello', max_tokens = 10) =>
        client.messages.create({ model: 'model', messages: messages(text), max_tokens }),
    };
  },
  async octokit(server) {
    const { api, octokit } = await runRecipe('Octokit');
    const repository = { baseUrl: server.url, owner: 'owner', repo: 'repo' };
    return {
      api,
      read: () => octokit.rest.repos.get(repository),
      write: () => octokit.rest.issues.create({ ...repository, title: 'Hello' }),
    };
  },
  async supabase(server) {
    const { api, supabase } = await runRecipe('Supabase', { server });
    return {
      api,
      client: supabase,
      read: async () => supabase.from('albums').select().throwOnError(),
      write: async () => supabase.from('albums').insert({ title: 'Hello' }).throwOnError(),
    };
  },
};

/**
 * Reads a family's `Limit` header, and the `Used` one beside it. Vendors pack them in these ways:
 *
 *   Limit          Used       means
 *   100;w=60                  100 in 60 s
 *   32/40                     32 used of 40
 *   200,2000       3,90       two quotas: 3 used of 200, and 90 of 2000
 *   20:1,100:120   3:1,9:120  two quotas: 3 used of 20 in 1 s, and 9 of 100 in 120 s
 */
import { readCount, readSeconds } from '../../header-values.js';
import type { Family } from './families.js';
import { readList, withoutParameters } from './structured-field.js';

/** What those headers say of one quota. */
export interface Size {
  name: string;
  max: number | undefined;
  spent: number | undefined;
  window: number | undefined;
}

/** A comma with a space after it only joins a header that was sent twice. */
const LIST_COMMA = /,(?! )/;

export function readSizes({ vendor, rest, fields }: Family, mostQuotas: number): Size[] {
  const limit = fields.limit?.text ?? '';
  const used = withoutParameters(fields.used?.text)?.split(LIST_COMMA, mostQuotas);
  return (used ? limit.split(LIST_COMMA, mostQuotas) : [limit]).map((text, index) => {
    // With no `Limit`, the window may be on the count, as in `Remaining: 76;w=60`.
    const [member] = readList(text || (fields.remaining?.text ?? ''));
    const [before, mark, after] = (text && member?.item.split(/([:/])/, 3)) || [];
    const size = {
      name: index ? `#${index + 1}` : rest,
      max: readCount(before),
      spent: readCount(used?.[index]?.split(':', 1)[0]),
      window: readSeconds(member?.params.get('w')),
    };
    if (mark === '/') return { ...size, max: readCount(after), spent: readCount(before) };
    return mark === ':' ? { ...size, name: `${vendor} ${after} s`, window: readSeconds(after) } : size;
  });
}

export interface Album {
  id: number;
  title: string;
}

const FIRST_WORDS = 'Amber Paper Velvet Hollow Northern Quiet Copper Midnight Salt Electric Winter'.split(' ');
const LAST_WORDS =
  'Harbours Signals Orchards Lanterns Tides Engines Postcards Satellites Meadows Stairwells Comets Ferries Almanacs'.split(
    ' ',
  );

/** The lists' lengths share no factor, so stepping through both at once meets each pair once. */
export const ALBUMS: readonly Album[] = Array.from({ length: FIRST_WORDS.length * LAST_WORDS.length }, (_, index) => ({
  id: index + 1,
  title: `${FIRST_WORDS[index % FIRST_WORDS.length]} ${LAST_WORDS[index % LAST_WORDS.length]}`,
}));

/** The albums whose titles have every word of the query. */
export function searchAlbums(query: string): Album[] {
  const words = query.toLowerCase().split(/\s+/);
  return ALBUMS.filter(({ title }) => words.every((word) => title.toLowerCase().includes(word)));
}

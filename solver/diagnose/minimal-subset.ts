/**
 * A subset with a monotone property, from which no member can be dropped (Junker's QuickXplain). `items` must have the
 * property, and those that come first are kept by preference. It takes O(k log(n / k)) tests for k members of n.
 */
export async function minimalSubset<Item>(
  items: readonly Item[],
  hasProperty: (subset: Item[]) => Promise<boolean>,
): Promise<Item[]> {
  const neededOf = async (given: Item[], isGivenNew: boolean, open: Item[]): Promise<Item[]> => {
    if (isGivenNew && (await hasProperty(given))) return [];
    if (open.length <= 1) return open;
    const [first, second] = [open.slice(0, open.length >> 1), open.slice(open.length >> 1)];
    const ofSecond = await neededOf([...given, ...first], true, second);
    return [...(await neededOf([...given, ...ofSecond], ofSecond.length > 0, first)), ...ofSecond];
  };
  return neededOf([], false, [...items]);
}

export const TESTS: Record<string, () => Promise<void>> = {};

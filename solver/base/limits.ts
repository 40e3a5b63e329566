/** Past one of these, input is refused at once rather than left to exhaust the machine. */
export const LIMITS = {
  fileBytes: 500e6,
  nesting: 200,
  graphDepth: 1200,
  arrayEntries: 1e8,
  variables: 3e7,
  /** The order of matrices that are held sparse or as factors. */
  factoredOrder: 1e7,
  /** Their coefficients, once they are written out. */
  expandedTerms: 2e7,
  /** Expression nodes and constraint members held at one time. */
  expandedItems: 8e6,
  /** The members of a family that is scanned, counted before its last `where`, and their coefficients. */
  scannedMembers: 2.5e8,
  scannedTerms: 2e9,
  /** Steps of generators and entries of arrays computed while a model is built. */
  buildWork: 4e9,
} as const;

/** The environment variable that lists, in JSON, the only folders whose files a problem may name. */
export const UNTRUSTED_FOLDERS = "SLATER_UNTRUSTED_FOLDERS";

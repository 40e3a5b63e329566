import { fileURLToPath } from "node:url";

/** The file behind a document, beside which `read` looks. An untitled or virtual document has none. */
export function documentPath(uri: string): string | undefined {
  try {
    return fileURLToPath(uri);
  } catch {
    return undefined;
  }
}

/** What messages call a document. */
export function documentLabel(uri: string): string {
  return (documentPath(uri) ?? uri).split(/[\\/:]/).at(-1) ?? uri;
}

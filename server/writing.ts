import type { ServerCapabilities, TextDocuments } from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import type { Feature, Host } from "./feature";
import { serveCompletion } from "./features/completion";
import { serveFolding } from "./features/folding";
import { serveFormatting } from "./features/formatting";
import { serveHover } from "./features/hover";
import { serveLinks } from "./features/links";
import { serveNavigation } from "./features/navigation";
import { serveOutline } from "./features/outline";
import { serveQuickFixes } from "./features/quick-fixes";
import { serveRename } from "./features/rename";
import { serveSemanticTokens } from "./features/semantic-tokens";
import { serveSignatureHelp } from "./features/signature-help";
import { inLanguage } from "./problem-format";
import type { Sources } from "./sources";

const FEATURES: readonly Feature[] = [
  serveCompletion,
  serveSignatureHelp,
  serveHover,
  serveNavigation,
  serveRename,
  serveOutline,
  serveFolding,
  serveSemanticTokens,
  serveLinks,
  serveFormatting,
  serveQuickFixes,
];

/** Serves the features for writing a problem, and returns their capabilities. */
export function serveWriting(
  documents: TextDocuments<TextDocument>,
  sources: Sources,
  services: Omit<Host, "answering">,
): ServerCapabilities {
  const host: Host = {
    ...services,
    answering: (answer) => (params) => {
      const document = inLanguage(documents.get(params.textDocument.uri));
      return (document && answer({ document, source: sources.of(document) }, params)) ?? null;
    },
  };
  return FEATURES.reduce<ServerCapabilities>((capabilities, serve) => ({ ...capabilities, ...serve(host) }), {});
}

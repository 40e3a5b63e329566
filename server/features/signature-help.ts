import type { ParameterInformation } from "vscode-languageserver/node";
import { signatureHelpAt } from "../../solver/service/signature-help";
import { type Feature, markup } from "../feature";

export const serveSignatureHelp: Feature = ({ connection, client, answering }) => {
  const takesOffsets =
    client.textDocument?.signatureHelp?.signatureInformation?.parameterInformation?.labelOffsetSupport;
  connection.onSignatureHelp(
    answering(({ document, source }, { position }) => {
      const help = signatureHelpAt(source, document.offsetAt(position));
      if (!help) return undefined;
      const signatures = help.signatures.map(({ label, parameters }) => ({
        label,
        documentation: markup(help.markdown),
        parameters: parameters.map(({ start, end }): ParameterInformation => ({
          label: takesOffsets ? [start, end] : label.slice(start, end),
        })),
      }));
      return { signatures, activeSignature: help.activeSignature, activeParameter: help.activeParameter };
    }),
  );
  return { signatureHelpProvider: { triggerCharacters: ["(", ","], retriggerCharacters: [")"] } };
};

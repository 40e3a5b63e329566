import { Command, Option } from "commander";
import { listMethods } from "../index";
import { renderJson } from "../report/json";
import { renderMethods } from "../report/methods";
import { printableLines } from "../report/printable";
import { checkCommand, type CheckFlags } from "./check";
import { convertCommand, type ConvertFlags } from "./convert";
import { addOption, addParam, positiveInteger, positiveNumber } from "./flag-values";
import { formatCommand, type FormatFlags } from "./format";
import { lspCommand } from "./lsp";
import { solveCommand, type SolveFlags } from "./solve";

/** The version in package.json, put in by the bundler. */
declare const SLATER_VERSION: string;

const EXIT_STATUS_HELP = `
Exit status: 0 solved; 1 internal failure; 2 invalid input or usage;
3 infeasible or unbounded; 4 stopped short.`;

const paramOption = (): Option =>
  new Option("--param <name=value>", "replace a param of the file by an expression; repeatable").argParser(addParam);

/** The commands and their flags. Each action leaves its outcome in `process.exitCode`. */
export function createProgram(): Command {
  const program = new Command("slater")
    .description("Check and solve optimization problems.")
    .version(SLATER_VERSION)
    .exitOverride()
    .configureOutput({ outputError: (message, write) => write(printableLines(message)) })
    .showHelpAfterError("(add --help for the usage)")
    .addHelpText("afterAll", EXIT_STATUS_HELP);

  program
    .command("solve")
    .description("solve a problem; Ctrl-C prints the best point so far")
    .argument("<file>", "the problem: .slater, .dat-s, .cbf, .mps, .qps, .sb or .cor (SMPS), each also with .gz")
    .option("--json", "print the whole result as JSON")
    .option("--method <id>", "a method that `slater methods` lists (default: auto)")
    .option("--tol <x>", "the relative accuracy to aim for (default: 1e-8)", positiveNumber)
    .option("--time-limit <seconds>", "stop after this time", positiveNumber)
    .option("--max-iterations <n>", "stop after this many iterations", positiveInteger)
    .option("--threads <n>", "use at most this many threads", positiveInteger)
    .addOption(paramOption())
    .option("--option <name=value>", "set an option of the method; repeatable", addOption)
    .option("--output <file>", "also save the result as JSON")
    .option("--quiet", "print no iteration log")
    .action(async (file: string, flags: SolveFlags) => {
      process.exitCode = await solveCommand(file, flags);
    });

  program
    .command("check")
    .description("validate problems without solving them")
    .argument("<file...>", "the problems")
    .option("--deep", "also look for conflicts, unboundedness and the like, which takes a solve")
    .option("--json", "print the findings as JSON")
    .addOption(paramOption())
    .action(async (files: string[], flags: CheckFlags) => {
      process.exitCode = await checkCommand(files, flags);
    });

  program
    .command("convert")
    .description("write a finite cone program in another format")
    .argument("<in>", "the problem")
    .argument("<out>", "a name that ends in .dat-s, .cbf, .mps or .qps, with or without .gz")
    .addOption(paramOption())
    .action((file: string, target: string, flags: ConvertFlags) => {
      process.exitCode = convertCommand(file, target, flags);
    });

  program
    .command("format")
    .description("tidy the spacing and indentation of problems, in place")
    .argument("<file...>", "the problems")
    .option("--check", "change nothing; exit with 2 if a file is not formatted")
    .addOption(new Option("--stdout", "change nothing; print the formatted text").conflicts("check"))
    .action((files: string[], flags: FormatFlags) => {
      process.exitCode = formatCommand(files, flags);
    });

  program
    .command("methods")
    .description("list each method, what it accepts and its options")
    .option("--json", "print the list as JSON")
    .action(({ json }: { json?: boolean }) => {
      process.stdout.write(json ? renderJson({ methods: listMethods() }) : renderMethods(listMethods()));
    });

  program
    .command("lsp")
    .description("run the language server, for any editor")
    .option("--stdio", "talk over standard input and output (the default)")
    .option("--clientProcessId <pid>", "exit when this process does", positiveInteger)
    .action(lspCommand);

  return program;
}

-- Edits the open problem as a user would, and writes what Neovim saw to seen.json.
local seen = {}

local function await(what, condition)
  assert(vim.wait(60000, condition, 20), "Gave up waiting for " .. what)
end

local function lines()
  return vim.api.nvim_buf_get_lines(0, 0, -1, false)
end

local function ask(feature, line, character)
  local params = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = line, character = character } }
  local _, response = next(assert(vim.lsp.buf_request_sync(0, "textDocument/" .. feature, params, 60000)))
  return response.result
end

local function errors()
  return vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR })
end

local function edit()
  await("the misspelt name", function() return #errors() > 0 end)
  local first = errors()[1]
  seen.filetype = vim.bo.filetype
  seen.diagnostic = { code = first.code, line = first.lnum, column = first.col }
  vim.api.nvim_buf_set_lines(0, 2, 3, false, { "minimize sumsq(größe-target)" })
  await("a clean file", function() return #errors() == 0 end)

  seen.hover = ask("hover", 2, 10).contents.value
  seen.definition = ask("definition", 2, 22)[1].range.start

  vim.api.nvim_win_set_cursor(0, { 2, 4 })
  vim.lsp.buf.rename("x")
  await("the rename", function() return lines()[2] == "var x[2]" end)
  local format = vim.lsp.buf.format or vim.lsp.buf.formatting_sync
  format()
  seen.lines = lines()

  vim.fn.writefile({ "1", "2", "3" }, "target.csv")
  await("the changed data", function() return #errors() > 0 end)
  seen.afterData = errors()[1].code

  vim.api.nvim_buf_set_lines(0, 3, 3, false, { "norm(x, ta" })
  seen.completion = vim.tbl_map(function(item) return item.label end, ask("completion", 3, 10))
  local help = ask("signatureHelp", 3, 10)
  seen.signature = help.signatures[help.activeSignature + 1].label
end

local succeeded, failure = pcall(edit)
if not succeeded then seen.failure = failure end
vim.fn.writefile({ vim.json.encode(seen) }, "seen.json")
vim.cmd("qall!")

-- For wrk: each request is the next line of a file.
local headers, lines

function init(args)
  headers = { ["Content-Type"] = "application/json", ["Authorization"] = "Bearer " .. args[1] }
  lines = io.lines(args[2])
end

function request()
  -- Past the end, an empty body fails the run.
  local line = lines and lines()
  if not line then lines = nil end
  return wrk.format("POST", "/v1/decide", headers, line or "")
end

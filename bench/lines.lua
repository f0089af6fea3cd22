-- For wrk: each request is the next line of a file. A third argument is the route.
local headers, lines, path

function init(args)
  headers = { ["Content-Type"] = "application/json", ["Authorization"] = "Bearer " .. args[1] }
  lines = io.lines(args[2])
  path = args[3] or "/v1/decide"
end

function request()
  -- Past the end, an empty body fails the run.
  local line = lines and lines()
  if not line then lines = nil end
  return wrk.format("POST", path, headers, line or "")
end

-- For wrk: every request is a new login by one of 20,000 users, each with a device and an address of their own.
-- One in twenty fails, and one in fifty comes from a new device.
local headers, run
local sent = 0
local BROWSER = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/%d.0.0.0 Safari/537.36"

function init(args)
  headers = { ["Content-Type"] = "application/json", ["Authorization"] = "Bearer " .. args[1] }
  run = args[2]
  math.randomseed(tonumber(run))
end

function request()
  sent = sent + 1
  local user, id = math.random(20000), run .. "_" .. sent
  local body = string.format(
    '{"id":"in_%s","type":"login","success":%s,"user":"user_%d","device":"device_%s","session":"session_%s",'
      .. '"ip":"10.%d.%d.1","user_agent":"' .. BROWSER .. '"}',
    id, tostring(math.random(20) > 1), user, math.random(50) > 1 and user or id, id,
    user % 200, math.floor(user / 200), 120 + user % 20)
  return wrk.format("POST", "/v1/decide", headers, body)
end

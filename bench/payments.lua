-- For wrk: every request is a new payment, by one of 5,000 cards at one of 10,000 merchants.
local headers, run
local sent = 0

function init(args)
  headers = { ["Content-Type"] = "application/json", ["Authorization"] = "Bearer " .. args[1] }
  run = args[2]
  math.randomseed(tonumber(run))
end

function request()
  sent = sent + 1
  local body = string.format(
    '{"id":"tx_%s_%d","type":"payment","card":"card_%d","merchant":"shop_%d","amount":"%d.%02d","currency":"USD"}',
    run, sent, math.random(5000), math.random(10000), math.random(150), math.random(0, 99))
  return wrk.format("POST", "/v1/decide", headers, body)
end

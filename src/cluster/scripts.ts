/**
 * Redis holds a list of entries for each key of each series, and for each shard a state. The state says, for each
 * writer, up to which sequence (`base`) the lists hold its committed events, and which `attempt` of its came after.
 * It keeps the entries of that attempt, in `parts`, so that they can be undone.
 *
 * Every call brings PostgreSQL's word on the writers, and the snapshot in which it was read. That settles each
 * attempt whose transaction has ended, and shows any commit that the lists lack, whatever the cause.
 *
 * KEYS: the state, then the lists. ARGV: the request; the lists' cursors, one a line; and their new entries likewise.
 * A reply's lines are, for each list: = if it comes from its start, or + if from after the cursor, with the last
 * index if there is more; and then its entries.
 */
export const EXCHANGE = `
local state, request = KEYS[1], cjson.decode(ARGV[1])
local stored = redis.call('HMGET', state, 'generation', 'writers', 'undone')
if not stored[1] or (request.action == 'discard' and stored[1] == request.generation) then
  redis.call('DEL', state)
  redis.call('HSET', state, 'generation', request.spare, 'used', redis.call('TIME')[1])
  return {'generation', request.spare}
end
if stored[1] ~= request.generation then return {'generation', stored[1]} end

local writers = stored[2] and cmsgpack.unpack(stored[2]) or {}
local undone, changed, settled = tonumber(stored[3]) or 0, false, {}
local running = {}
for _, xid in ipairs(request.running) do running[xid] = true end

local function ended(writer)
  return writer.server ~= request.server or (writer.xid < request.xmax and not running[writer.xid])
end

local function undo(name)
  undone = undone + 1
  for part = 1, writers[name].parts do
    local keys, entries = cmsgpack.unpack(redis.call('HGET', state, name .. ':' .. part))
    for i = 2, #keys do
      if entries[i] ~= '' then
        redis.call('LREM', keys[i], -1, entries[i])
        redis.call('RPUSHX', keys[i], '!' .. undone .. ' ' .. request.spare)
      end
    end
  end
end

local function finish(reply, field, part)
  if changed then
    redis.call('HSET', state, 'writers', cmsgpack.pack(writers), 'undone', undone, 'used', redis.call('TIME')[1])
  end
  for _, old in ipairs(settled) do
    if old ~= field then redis.call('HDEL', state, old) end
  end
  if field then redis.call('HSET', state, field, part) end
  return reply
end

local ahead, behind, bases = false, false, {}
for name, writer in pairs(writers) do
  local mark = request.marks[name] or {0, ''}
  if writer.attempt and (writer.attempt == mark[2] or ended(writer)) then
    if writer.attempt == mark[2] then writer.base = mark[1] else undo(name) end
    for part = 1, writer.parts do settled[#settled + 1] = name .. ':' .. part end
    writer.attempt, changed = nil, true
  end
  ahead = ahead or (writer.base > mark[1] and ended(writer))
  bases[name] = writer.base
end
for name, mark in pairs(request.marks) do behind = behind or (bases[name] or 0) < mark[1] end
if ahead then return finish({'ahead'}) end

local function lines(text)
  local all = {''}
  for line in string.gmatch(text, '([^\\n]*)\\n') do all[#all + 1] = line end
  return all
end

local action, name, cursors, entries = request.action, request.writer, lines(ARGV[2]), lines(ARGV[3])
if action == 'check' then return finish({behind and 'behind' or 'ok', cjson.encode(bases)}) end
if behind and action ~= 'peek' and action ~= 'replay' then return finish({'behind'}) end

local field, part
if action == 'replay' then
  for other, step in pairs(request.steps) do
    if (bases[other] or 0) ~= step[1] or (writers[other] or {}).attempt then return finish({'refused'}) end
  end
  for other, step in pairs(request.steps) do
    writers[other], changed = {base = step[2], xid = request.xmax, server = request.server}, true
  end
elseif action == 'append' or action == 'correct' then
  local base = (request.marks[name] or {0})[1]
  if (bases[name] or 0) ~= base or (writers[name] or {}).attempt ~= request.follows then return finish({'refused'}) end
  local parts = request.follows and writers[name].parts + 1 or 1
  field, part = name .. ':' .. parts, cmsgpack.pack(KEYS, entries)
  writers[name] = {base = base, attempt = request.attempt, parts = parts, xid = request.xid, server = request.server}
  changed = true
end
local reply = finish({'ok', tostring(undone)}, field, part)

if action == 'replay' or action == 'correct' then
  for i = 2, #KEYS do redis.call('RPUSH', KEYS[i], entries[i]) end
  return reply
end

local budget, found = request.budget, {}
for i = 2, #KEYS do
  local key, cursor, index, entry = KEYS[i], cursors[i], request.indexes[KEYS[i]], entries[i]
  local stop
  if entry == '' then stop = redis.call('LLEN', key)
  elseif action == 'append' then stop = redis.call('RPUSH', key, entry) - 1
  else stop = redis.call('LPOS', key, entry, 'RANK', -1) end
  if not stop then return {'refused'} end
  local seen = false
  if index and redis.call('LINDEX', key, index) == cursor then seen = index
  elseif cursor ~= '' then seen = redis.call('LPOS', key, cursor, 'RANK', -1) end
  local from = seen and seen + 1 or 0
  local count = math.max(0, math.min(stop - from, budget))
  local text = (seen and '+' or '=') .. (from + count < stop and from + count - 1 or '')
  if count > 0 then text = text .. '\\n' .. table.concat(redis.call('LRANGE', key, from, from + count - 1), '\\n') end
  budget = budget - math.max(count, math.floor(#text / 200))
  found[i - 1] = text
end
reply[3] = table.concat(found, '\\n')
return reply`;

/** Fails where a write would, and says whether Redis may evict keys that have no expiry. */
export const PROBE = `
redis.call('SET', KEYS[1], 1, 'PX', 1000)
local memory = redis.call('INFO', 'memory')
return (string.find(memory, 'maxmemory_policy:allkeys') and not string.find(memory, 'maxmemory:0')) and 1 or 0`;

/**
 * Removes a list whose generation has passed, or else its entries from before a time. Returns 1 if more may be due.
 * KEYS: the state and the list. ARGV: the list's generation, and the time if there is one.
 */
export const TRIM = `
if redis.call('HGET', KEYS[1], 'generation') ~= ARGV[1] then
  redis.call('UNLINK', KEYS[2])
  return 0
end
local oldest, expired = tonumber(ARGV[2]), 0
local function hasExpired(entry) return (tonumber(string.match(entry, '^%[(%-?%d+)')) or -math.huge) < oldest end
if not oldest or not hasExpired(redis.call('LINDEX', KEYS[2], 0) or '') then return 0 end
for _, entry in ipairs(redis.call('LRANGE', KEYS[2], 0, 499)) do
  if not hasExpired(entry) then break end
  expired = expired + 1
end
redis.call('LTRIM', KEYS[2], expired, -1)
return expired == 500 and 1 or 0`;

/** Removes a state that nobody has written to for ARGV[1] seconds. */
export const RETIRE = `
local used = tonumber(redis.call('HGET', KEYS[1], 'used')) or 0
if tonumber(redis.call('TIME')[1]) - used >= tonumber(ARGV[1]) then redis.call('UNLINK', KEYS[1]) end`;

/** Returns a list's first ARGV[2] entries, if it has at least ARGV[1]. */
export const HEAD = `
if redis.call('LLEN', KEYS[1]) < tonumber(ARGV[1]) then return {} end
return redis.call('LRANGE', KEYS[1], 0, ARGV[2] - 1)`;

/** Removes these entries from a list. */
export const REMOVE = `
for _, entry in ipairs(ARGV) do redis.call('LREM', KEYS[1], 1, entry) end`;

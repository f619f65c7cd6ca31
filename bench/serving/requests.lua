-- For wrk: posts each line of a file in turn, and counts the answers that are not a success.
local requests, at, threads = {}, 0, {}
failed = 0

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  for body in io.lines(args[1]) do
    table.insert(requests, wrk.format("POST", nil, nil, body))
  end
  at = tonumber(args[2])
end

function request()
  at = at % #requests + 1
  return requests[at]
end

function response(status, headers, body)
  if status ~= 200 or body:sub(1, 8) ~= '{"data":' or not body:find('"amount":', 1, true) then
    failed = failed + 1
  end
end

function done(summary)
  local errors = summary.errors
  local total = errors.connect + errors.read + errors.write + errors.timeout
  for _, thread in ipairs(threads) do
    total = total + thread:get("failed")
  end
  io.write(string.format("\n[%d, %d, %d]\n", summary.requests, total, summary.duration))
end

-- wrk's arguments: the request's body and, to have every response checked, the text expected between its versions.

local threads = {}

function setup(thread)
  table.insert(threads, thread)
end

function init(arguments)
  wrk.method, wrk.body = "POST", arguments[1]
  wrong, versions = 0, 0
  local newest, middle = "", arguments[2]
  if not middle then return end

  -- A page and its include each start and end with their own version.
  response = function(status, _, body)
    local page, text, foot = body:match("^<(%d+)>(.*)<%1>%[(%d+)%]Goodbye%.%[%3%]$")
    if status ~= 200 or text ~= middle then
      wrong = wrong + 1
    elseif page .. foot > newest then
      newest, versions = page .. foot, versions + 1
    end
  end
end

function done(summary)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  local thread = threads[1]
  print(summary.requests, summary.duration, failed, thread:get("wrong"), thread:get("versions"))
end

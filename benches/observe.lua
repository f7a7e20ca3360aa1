-- For wrk: each request advances one of 1,000 tracks by a slot, with a mix of the three kinds.
local bodies = {
  '{"kind":"FD","sensor":"s1"}', '{"kind":"FR"}', '{"kind":"state","zone":"2","sensor":"s2"}',
  '{"kind":"FD","sensor":"s3"}', '{"kind":"state","zone":"1","sensor":"s1"}', '{"kind":"FR"}',
  '{"kind":"state","zone":"3","sensor":"s3"}',
}
local requests, sent = {}, 0

function init()
  for at = 0, 1000 * #bodies - 1 do
    requests[at] = wrk.format("POST", "/v1/tracks/t" .. at % 1000 .. "/observations", nil, bodies[at % #bodies + 1])
  end
end

function request()
  sent = sent + 1
  return requests[sent % (1000 * #bodies)]
end

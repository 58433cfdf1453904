-- What each source says of the branches from some time on. Both lists are JSON, by the numbers of that detector's baseline.
CREATE TABLE branch_status (
  source TEXT NOT NULL,
  time INTEGER NOT NULL,
  detector INTEGER NOT NULL REFERENCES detectors,
  open TEXT NOT NULL,
  closed TEXT NOT NULL,
  PRIMARY KEY (source, time)
) STRICT;

-- The status in effect is among the last periods. Reading every one could take an hour.
INSERT OR REPLACE INTO branch_status
SELECT 'feed', time, detector, (SELECT json_group_array(key + 1) FROM json_each(results, '$.closed') WHERE NOT value), '[]'
FROM periods
WHERE time >= coalesce((SELECT time FROM periods WHERE time <= received ORDER BY time DESC LIMIT 1 OFFSET 500), 0)
  AND json_array_length(results, '$.closed') > 0
ORDER BY time, id;

-- The PMUs that some source says give no usable data.
CREATE TABLE unavailable_pmus (source TEXT NOT NULL, pmu TEXT NOT NULL, PRIMARY KEY (source, pmu)) STRICT;

-- Advice can change after its approval, so what was approved is kept beside it.
UPDATE incidents
SET body = json_set(body, '$.inForce', body -> '$.response.disconnect', '$.firstApproved', body ->> '$.revision', '$.keptOut', json('[]'))
WHERE state = 'approved';

CREATE INDEX alarms_by_kind ON alarms (body ->> 'kind');

-- The audit entries that a destination has refused.
CREATE TABLE refused_alerts (
  id INTEGER PRIMARY KEY,
  destination TEXT NOT NULL,
  sequence INTEGER NOT NULL,
  state TEXT NOT NULL,
  cause TEXT NOT NULL,
  UNIQUE (destination, sequence)
) STRICT;
CREATE INDEX refused_alerts_by_state ON refused_alerts (state, destination);

-- What the PMUs' own data has shown. The frames around an event are in a file beside the database.
CREATE TABLE stream_events (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  received INTEGER NOT NULL,
  verdict TEXT NOT NULL,
  body TEXT NOT NULL
) STRICT;
CREATE INDEX stream_events_by_arrival ON stream_events (received);
CREATE INDEX stream_events_of_note ON stream_events (id) WHERE verdict != 'quality';

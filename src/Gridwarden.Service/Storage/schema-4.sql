-- From this version an incident has the decisions taken on it, a report its event, and an event whether it was cut short.

-- Whether an incident or an alarm gives the event as its evidence. Those are kept for good, and the others age out.
ALTER TABLE stream_events ADD COLUMN is_cited INTEGER NOT NULL DEFAULT 0;
CREATE INDEX stream_events_cited ON stream_events (id) WHERE is_cited;

-- Reports did not name their events. The first of each kind against the same PMUs, in each incident or alarm, stands for them.
UPDATE stream_events SET is_cited = 1
WHERE id IN (SELECT body ->> 'event' FROM alarms WHERE body ->> 'kind' = 'suspectPmus')
  OR id IN (
    SELECT min(id) FROM stream_events WHERE verdict = 'compromised'
    GROUP BY body ->> 'incident', body ->> 'alarm', body ->> 'kind', body -> 'pmus');

CREATE INDEX stream_events_open ON stream_events (verdict) WHERE body ->> 'end' IS NULL;

-- The automation requests that were posted to the bridge.
CREATE TABLE requests (
    id           TEXT PRIMARY KEY,  -- a UUIDv7, so ids sort by age
    backend      TEXT NOT NULL,
    plan         TEXT NOT NULL,
    created      BIGINT NOT NULL,   -- epoch milliseconds
    modified     BIGINT NOT NULL,
    last_run     BIGINT NOT NULL,   -- the sequence of the plan's last run before this request
    content      TEXT NOT NULL,     -- JSON: what was asked for
    progress     TEXT NOT NULL,     -- JSON: how far it has come
    -- Copied out of `progress`, to search by.
    is_open      BIGINT NOT NULL,
    ticket       TEXT,
    run_id       TEXT,
    run_sequence BIGINT
);

CREATE INDEX requests_by_age ON requests (backend, id);
CREATE INDEX requests_by_plan ON requests (backend, plan, id);
CREATE INDEX requests_by_run ON requests (backend, plan, run_sequence);
CREATE INDEX open_requests ON requests (backend) WHERE is_open = 1;

-- +goose Up
-- The two tables below follow from alerts and deliveries, and are up to date while this equals event_id.
ALTER TABLE checkpoints ADD COLUMN indexed_event_id TEXT COLLATE "C" NOT NULL DEFAULT '';

-- The index for searches. It is a table of its own, since each update of an alert's row would otherwise index its terms again.
CREATE TABLE alert_terms (
    account TEXT COLLATE "C" NOT NULL,
    id      TEXT COLLATE "C" NOT NULL,
    terms   INTEGER[] NOT NULL,
    PRIMARY KEY (account, id),
    FOREIGN KEY (account, id) REFERENCES alerts ON DELETE CASCADE
);
CREATE INDEX alert_terms_by_term ON alert_terms USING gin (terms);

-- What reports read. A chunk has the samples from its first_position up to the next chunk's.
CREATE TABLE sample_chunks (
    account        TEXT COLLATE "C" NOT NULL,
    series         TEXT COLLATE "C" NOT NULL,
    first_position BIGINT NOT NULL,
    samples        BYTEA NOT NULL,
    PRIMARY KEY (account, series, first_position)
);
ALTER TABLE sample_chunks ALTER COLUMN samples SET STORAGE EXTERNAL;

-- +goose Up
-- The two tables below follow from alerts and deliveries, and are up to date while this equals event_id.
ALTER TABLE checkpoints ADD COLUMN indexed_event_id TEXT NOT NULL DEFAULT '';

-- The index for searches. Its rowid is that of alerts.
CREATE VIRTUAL TABLE alert_terms USING fts5 (terms, content = '', contentless_delete = 1, detail = none, tokenize = ascii);
-- +goose StatementBegin
CREATE TRIGGER alert_deleted AFTER DELETE ON alerts BEGIN
    DELETE FROM alert_terms WHERE rowid = old.rowid;
END;
-- +goose StatementEnd

-- What reports read. A chunk has the samples from its first_position up to the next chunk's.
CREATE TABLE sample_chunks (
    account        TEXT NOT NULL,
    series         TEXT NOT NULL,
    first_position BIGINT NOT NULL,
    samples        BLOB NOT NULL,
    PRIMARY KEY (account, series, first_position)
);

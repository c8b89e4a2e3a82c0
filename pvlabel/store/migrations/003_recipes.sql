-- A run trains one or more recipes on one snapshot. runs.recipe lists them, with commas between.
CREATE TABLE trials (
    run_id   VARCHAR NOT NULL,
    place    INTEGER NOT NULL,
    recipe   VARCHAR NOT NULL,
    budget_s DOUBLE NOT NULL,
    model_id VARCHAR,
    failure  VARCHAR
);

INSERT INTO trials SELECT id, 0, recipe, budget_s, model_id, NULL FROM runs;

ALTER TABLE runs ADD COLUMN gpu VARCHAR;
ALTER TABLE runs ADD COLUMN parent_id VARCHAR;         -- the version that was offered to its jobs to start from
ALTER TABLE runs ADD COLUMN pickups INTEGER DEFAULT 0; -- how often a new worker took over from a dead one
ALTER TABLE runs ADD COLUMN picked_up_at TIMESTAMP;

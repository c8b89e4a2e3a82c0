ALTER TABLE predictions ADD COLUMN embedding BLOB;  -- a classifier's: 64 little-endian float16

-- How a lead wants a task's queue to pick. The last row of a task holds.
CREATE TABLE steerings (
    id            BIGINT PRIMARY KEY,
    task          VARCHAR NOT NULL,
    strategy      VARCHAR,           -- NULL for the default
    class_id      INTEGER,           -- the class to find more of
    image_id      BIGINT,            -- the image to find more like
    retrain_every INTEGER NOT NULL,  -- new answers; 0 for never
    author        VARCHAR NOT NULL,
    made_at       TIMESTAMP NOT NULL
);

-- Training images that a lead sent to the front of a queue.
CREATE TABLE requests (
    image_id BIGINT NOT NULL,
    task     VARCHAR NOT NULL,
    reason   VARCHAR NOT NULL,
    author   VARCHAR NOT NULL,
    made_at  TIMESTAMP NOT NULL
);

-- Classes change in the middle of a job. Labels keep the class that they were given, and the views follow a merge.
ALTER TABLE classes ADD COLUMN retired BOOLEAN DEFAULT false;
ALTER TABLE classes ADD COLUMN merged_into INTEGER;  -- always a class that is not merged itself
ALTER TABLE classes ADD COLUMN joined INTEGER;       -- the class that the lead chose, which may be merged by now

-- Bundles and label tables name classes, so a name that a class has had means that class for good.
CREATE TABLE former_names (
    name     VARCHAR NOT NULL,
    class_id INTEGER NOT NULL
);

CREATE TABLE class_changes (
    id       BIGINT PRIMARY KEY,
    class_id INTEGER NOT NULL,
    change   VARCHAR NOT NULL,  -- in words
    author   VARCHAR NOT NULL,
    made_at  TIMESTAMP NOT NULL
);

-- What a lead sets for the team. The last row of a name holds.
CREATE TABLE preferences (
    id      BIGINT PRIMARY KEY,
    name    VARCHAR NOT NULL,
    value   DOUBLE NOT NULL,
    author  VARCHAR NOT NULL,
    made_at TIMESTAMP NOT NULL
);

-- A module that was cut from a frame.
ALTER TABLE images ADD COLUMN frame_id BIGINT;
ALTER TABLE images ADD COLUMN outline VARCHAR;  -- JSON: its four corners, in the frame's pixels

-- All that a classifier said, by the classes that it was trained on. The top two follow from it.
ALTER TABLE predictions ADD COLUMN class_ids INTEGER[];
ALTER TABLE predictions ADD COLUMN probabilities FLOAT[];
ALTER TABLE predictions ADD COLUMN doubt_png BLOB;  -- a segmenter's uncertainty at each pixel, from 0 to 255

-- role: a 'review' beats a 'first' answer, which beats a blind 'second' opinion. Among equals the last holds.
ALTER TABLE labels ADD COLUMN role VARCHAR DEFAULT 'first';
ALTER TABLE labels ADD COLUMN restores BIGINT;  -- the earlier label that this one brings back
ALTER TABLE labels ADD COLUMN severity VARCHAR;
ALTER TABLE labels ADD COLUMN note VARCHAR;
ALTER TABLE masks ADD COLUMN role VARCHAR DEFAULT 'first';
ALTER TABLE masks ADD COLUMN restores BIGINT;
ALTER TABLE drafts ADD COLUMN role VARCHAR DEFAULT 'first';
ALTER TABLE drafts ADD COLUMN saw BIGINT DEFAULT 0;  -- the mask that it began from

-- Every answer that was not undone, under the class that it belongs to today.
CREATE VIEW standing_labels AS
SELECT label.* REPLACE (coalesce(classes.merged_into, label.class_id) AS class_id)
FROM labels AS label LEFT JOIN classes ON classes.id = label.class_id
WHERE answer <> 'undo' AND NOT EXISTS (FROM labels AS undo WHERE undo.undoes = label.event_id);

CREATE OR REPLACE VIEW current_labels AS
SELECT * FROM standing_labels WHERE id IN (
    SELECT coalesce(max(id) FILTER (role = 'review'), max(id) FILTER (role = 'first'), max(id))
    FROM standing_labels GROUP BY image_id
);

CREATE OR REPLACE VIEW current_masks AS
SELECT * FROM masks WHERE id IN (
    SELECT coalesce(max(id) FILTER (role = 'review'), max(id) FILTER (role = 'first'), max(id))
    FROM masks GROUP BY image_id
);

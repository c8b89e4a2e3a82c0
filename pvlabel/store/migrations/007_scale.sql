-- The answers that are not their image's current one. They follow from labels and masks: see store/displaced.py.
CREATE TABLE displaced_labels (
    id       BIGINT NOT NULL,
    image_id BIGINT NOT NULL,
    undone   BOOLEAN NOT NULL
);

CREATE TABLE displaced_masks (
    id       BIGINT NOT NULL,
    image_id BIGINT NOT NULL
);

INSERT INTO displaced_labels
SELECT id, image_id, id NOT IN (SELECT id FROM standing_labels) FROM labels
WHERE answer <> 'undo' AND id NOT IN (SELECT id FROM current_labels);

INSERT INTO displaced_masks SELECT id, image_id FROM masks WHERE id NOT IN (SELECT id FROM current_masks);

CREATE OR REPLACE VIEW standing_labels AS
SELECT label.* REPLACE (coalesce(classes.merged_into, label.class_id) AS class_id)
FROM labels AS label ANTI JOIN (FROM displaced_labels WHERE undone) AS gone ON gone.id = label.id
LEFT JOIN classes ON classes.id = label.class_id WHERE answer <> 'undo';

CREATE OR REPLACE VIEW current_labels AS
SELECT label.* REPLACE (coalesce(classes.merged_into, label.class_id) AS class_id)
FROM labels AS label ANTI JOIN displaced_labels AS gone ON gone.id = label.id
LEFT JOIN classes ON classes.id = label.class_id WHERE answer <> 'undo';

CREATE OR REPLACE VIEW current_masks AS FROM masks ANTI JOIN displaced_masks USING (id);

-- How often rows were changed in place, which no count shows: see store/stamps.py.
CREATE TABLE revisions (
    subject VARCHAR PRIMARY KEY,  -- 'images', or the id of a model for its predictions
    number  BIGINT NOT NULL
);

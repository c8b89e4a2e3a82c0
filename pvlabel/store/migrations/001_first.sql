-- Times are UTC, except images.taken_at, which is the camera's own clock.

CREATE TABLE classes (
    id          INTEGER PRIMARY KEY,
    name        VARCHAR NOT NULL,
    key         VARCHAR NOT NULL,
    description VARCHAR NOT NULL
);

INSERT INTO classes VALUES
    (1,  'No-Anomaly',     '1', 'An even, healthy module'),
    (2,  'Cell',           '2', 'One whole cell is warmer than the rest'),
    (3,  'Cell-Multi',     '3', 'Several whole cells are warmer'),
    (4,  'Cracking',       '4', 'Irregular warm patches from cracked cells or glass'),
    (5,  'Hot-Spot',       '5', 'One hot point, smaller than a cell'),
    (6,  'Hot-Spot-Multi', '6', 'Several hot points'),
    (7,  'Shadowing',      '7', 'A pattern that follows the edge of a shadow'),
    (8,  'Diode',          '8', 'One bypassed substring: a third of the module is warmer'),
    (9,  'Diode-Multi',    '9', 'Two bypassed substrings: two thirds are warmer'),
    (10, 'Vegetation',     '0', 'Plants cover cells, usually along the lower edge'),
    (11, 'Soiling',        'q', 'Dirt, dust or droppings on the glass'),
    (12, 'Offline-Module', 'w', 'The whole module is evenly warmer than its neighbours'),
    (13, 'PID',            'e', 'A patchwork of warm cells, densest near the frame');

-- One row for each distinct array of pixels.
CREATE TABLE images (
    id               BIGINT PRIMARY KEY,
    pixel_hash       VARCHAR NOT NULL,  -- of the file's own values, which no calibration changes
    twin_hash        VARCHAR NOT NULL,  -- the same for flipped and turned copies
    original         VARCHAR NOT NULL,  -- the name of the file in originals/
    reader           VARCHAR NOT NULL,
    flight           VARCHAR NOT NULL,
    file             VARCHAR NOT NULL,
    width            INTEGER NOT NULL,
    height           INTEGER NOT NULL,
    group_key        VARCHAR NOT NULL,
    split            VARCHAR NOT NULL CHECK (split IN ('train', 'validation', 'test')),
    draw             BIGINT NOT NULL,   -- a fixed random order that owes nothing to names or to import order
    camera           VARCHAR,
    taken_at         TIMESTAMP,
    lat              DOUBLE,
    lon              DOUBLE,
    imported_at      TIMESTAMP NOT NULL,
    -- These change with a correction.
    calibration      VARCHAR NOT NULL,  -- JSON: the user's values, which beat the file's
    converted        VARCHAR,           -- the name of the file in converted/ that has a DJI frame's °C
    unit             VARCHAR NOT NULL CHECK (unit IN ('celsius', 'counts', 'gray')),
    minimum          DOUBLE NOT NULL,
    mean             DOUBLE NOT NULL,
    maximum          DOUBLE NOT NULL,
    -- These come from logs.
    irradiance_w_m2  DOUBLE,
    air_c            DOUBLE,
    wind_m_s         DOUBLE,
    humidity_percent DOUBLE
);

-- Visible-light photos of a frame.
CREATE TABLE photos (
    image_id BIGINT NOT NULL,
    file     VARCHAR NOT NULL,
    original VARCHAR NOT NULL
);

-- The rows of irradiance and weather logs, kept for frames that are imported later. Times are local.
CREATE TABLE conditions (
    original         VARCHAR NOT NULL,
    logged_at        TIMESTAMP NOT NULL,
    irradiance_w_m2  DOUBLE,
    air_c            DOUBLE,
    wind_m_s         DOUBLE,
    humidity_percent DOUBLE
);

-- Who corrected which flight's calibration, and to what.
CREATE TABLE corrections (
    flight      VARCHAR NOT NULL,
    calibration VARCHAR NOT NULL,
    author      VARCHAR NOT NULL,
    made_at     TIMESTAMP NOT NULL
);

-- Every path that an image was imported under, its first included.
CREATE TABLE names (
    image_id BIGINT NOT NULL,
    flight   VARCHAR NOT NULL,
    file     VARCHAR NOT NULL,
    original VARCHAR NOT NULL
);

-- labels and masks are only ever appended to.
CREATE TABLE labels (
    id                 BIGINT PRIMARY KEY,
    event_id           VARCHAR UNIQUE,  -- chosen by the browser, so that a resent answer is stored once
    image_id           BIGINT NOT NULL,
    answer             VARCHAR NOT NULL CHECK (answer IN ('class', 'unsure', 'unusable', 'undo')),
    class_id           INTEGER CHECK ((answer = 'class') = (class_id IS NOT NULL)),
    undoes             VARCHAR,         -- the event that an undo takes back
    author             VARCHAR NOT NULL,
    source             VARCHAR NOT NULL,
    made_at            TIMESTAMP NOT NULL,
    duration_ms        INTEGER,
    model_id           VARCHAR,         -- whose suggestion was on screen
    suggested_class_id INTEGER
);

CREATE VIEW current_labels AS
SELECT * FROM labels WHERE id IN (
    SELECT max(id) FROM labels AS label
    WHERE answer <> 'undo' AND NOT EXISTS (FROM labels AS undo WHERE undo.undoes = label.event_id)
    GROUP BY image_id
);

CREATE TABLE masks (
    id             BIGINT PRIMARY KEY,
    event_id       VARCHAR UNIQUE,
    image_id       BIGINT NOT NULL,
    png            BLOB NOT NULL,
    hotspot_px     INTEGER NOT NULL,
    snail_trail_px INTEGER NOT NULL,
    author         VARCHAR NOT NULL,
    source         VARCHAR NOT NULL,
    made_at        TIMESTAMP NOT NULL,
    duration_ms    INTEGER,
    model_id       VARCHAR
);

CREATE VIEW current_masks AS
SELECT * FROM masks WHERE id IN (SELECT max(id) FROM masks GROUP BY image_id);

-- A mask in progress. It is no annotation: it is replaced with each stroke and removed on saving.
CREATE TABLE drafts (
    image_id BIGINT NOT NULL,
    author   VARCHAR NOT NULL,
    base_png BLOB NOT NULL,
    model_id VARCHAR,
    strokes  VARCHAR NOT NULL,
    made_at  TIMESTAMP NOT NULL
);

CREATE TABLE skips (
    image_id BIGINT NOT NULL,
    task     VARCHAR NOT NULL,
    author   VARCHAR NOT NULL,
    made_at  TIMESTAMP NOT NULL
);

CREATE TABLE runs (
    id          VARCHAR PRIMARY KEY,
    number      INTEGER NOT NULL,
    kind        VARCHAR NOT NULL,
    recipe      VARCHAR NOT NULL,
    backend     VARCHAR NOT NULL,
    budget_s    DOUBLE NOT NULL,
    seed        BIGINT NOT NULL,
    fine_tune   BOOLEAN NOT NULL,
    started_by  VARCHAR NOT NULL,
    started_at  TIMESTAMP NOT NULL,
    stage       VARCHAR NOT NULL,
    message     VARCHAR NOT NULL,
    model_id    VARCHAR,
    finished_at TIMESTAMP
);

CREATE TABLE models (
    id           VARCHAR PRIMARY KEY,
    kind         VARCHAR NOT NULL,
    version      INTEGER NOT NULL,
    run_id       VARCHAR NOT NULL,
    parent_id    VARCHAR,
    recipe       VARCHAR NOT NULL,
    snapshot_id  VARCHAR NOT NULL,
    train_images INTEGER NOT NULL,
    validated    BOOLEAN NOT NULL,
    evaluation   VARCHAR NOT NULL,  -- JSON: for validation and test, the metrics and the confusion matrix
    made_at      TIMESTAMP NOT NULL
);

-- What the gate and the leads decided. The last 'deploy' of a kind is the deployed model.
CREATE TABLE decisions (
    id         BIGINT PRIMARY KEY,
    model_id   VARCHAR NOT NULL,
    kind       VARCHAR NOT NULL,
    deploy     BOOLEAN NOT NULL,
    reason     VARCHAR NOT NULL,
    decided_by VARCHAR NOT NULL,
    made_at    TIMESTAMP NOT NULL
);

-- An image that could not be read has a row of NULLs, so that it is not tried again and again.
CREATE TABLE predictions (
    model_id             VARCHAR NOT NULL,
    image_id             BIGINT NOT NULL,
    uncertainty          FLOAT,
    class_id             INTEGER,
    confidence           FLOAT,
    runner_up_id         INTEGER,
    runner_up_confidence FLOAT,
    mask_png             BLOB
);

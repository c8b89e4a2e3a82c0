-- An orthomosaic is too large to be an image. Each of its modules is one, with a small original of its own.
CREATE TABLE mosaics (
    id          BIGINT PRIMARY KEY,
    original    VARCHAR NOT NULL,
    flight      VARCHAR NOT NULL,
    file        VARCHAR NOT NULL,
    width       INTEGER NOT NULL,
    height      INTEGER NOT NULL,
    unit        VARCHAR NOT NULL,
    calibration VARCHAR NOT NULL,
    crs         VARCHAR NOT NULL,   -- WKT
    transform   DOUBLE[] NOT NULL,  -- from pixels to that system
    imported_at TIMESTAMP NOT NULL
);

-- A visible-light orthomosaic on a thermal one. The last row of a mosaic holds.
CREATE TABLE alignments (
    id        BIGINT PRIMARY KEY,
    mosaic_id BIGINT NOT NULL,
    original  VARCHAR NOT NULL,
    file      VARCHAR NOT NULL,
    width     INTEGER NOT NULL,
    height    INTEGER NOT NULL,
    pairs     DOUBLE[] NOT NULL,  -- control points: x and y in the thermal pixels, then in the visible ones
    transform DOUBLE[] NOT NULL,  -- from the thermal pixels to the visible ones
    author    VARCHAR NOT NULL,
    made_at   TIMESTAMP NOT NULL
);

-- Where a module stands. One that was cut on the Masks page has no row, and only its images.outline.
CREATE TABLE placements (
    image_id        BIGINT NOT NULL,
    mosaic_id       BIGINT,            -- NULL in a frame, which is images.frame_id
    corners         DOUBLE[] NOT NULL, -- x and y of each, in the mosaic's or frame's pixels
    ground          DOUBLE[],          -- their longitudes and latitudes
    visible_corners DOUBLE[],          -- the same module in the visible mosaic, in thermal pixels
    table_number    INTEGER,
    table_row       INTEGER,
    table_column    INTEGER,
    by_hand         BOOLEAN NOT NULL,
    superseded      BOOLEAN NOT NULL   -- by a move or a later detection. One that was deleted is not found again.
);

-- Worked out for modules when they are first needed, and forgotten with a new calibration.
CREATE TABLE module_statistics (
    image_id  BIGINT NOT NULL,
    mask_id   BIGINT,  -- the mask that healthy and peak went by
    median    DOUBLE NOT NULL,
    deviation DOUBLE NOT NULL,
    healthy   DOUBLE NOT NULL,
    peak      DOUBLE NOT NULL
);

-- What a lead enters for the report. The last row holds.
CREATE TABLE report_terms (
    id      BIGINT PRIMARY KEY,
    terms   VARCHAR NOT NULL,  -- JSON
    author  VARCHAR NOT NULL,
    made_at TIMESTAMP NOT NULL
);

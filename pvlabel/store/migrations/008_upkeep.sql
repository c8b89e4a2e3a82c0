-- What a bundle's files were when it was made, so that a check can tell an altered one.
CREATE TABLE bundle_files (
    model_id VARCHAR NOT NULL,
    file     VARCHAR NOT NULL,
    digest   VARCHAR NOT NULL  -- SHA-256
);

-- A version that was cleared away keeps its row and its number, and has no bundle and no predictions.
ALTER TABLE models ADD COLUMN cleared_at TIMESTAMP;

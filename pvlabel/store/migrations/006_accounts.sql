-- A removed account keeps its row, because labels carry its name. Sign-ins are not here but in .local/.
CREATE TABLE accounts (
    name          VARCHAR NOT NULL,
    role          VARCHAR NOT NULL CHECK (role IN ('expert', 'lead')),
    password_hash VARCHAR,           -- argon2; NULL for someone who signs in through OIDC
    stamp         VARCHAR NOT NULL,  -- random; a new one ends the account's sign-ins
    removed       BOOLEAN NOT NULL,
    made_at       TIMESTAMP NOT NULL
);

CREATE TABLE account_changes (
    id      BIGINT PRIMARY KEY,
    change  VARCHAR NOT NULL,  -- in words
    author  VARCHAR NOT NULL,
    made_at TIMESTAMP NOT NULL
);

-- One row: the lease on pulling the roster, and how the last pull went.
CREATE TABLE pulls (
    id         BIGINT PRIMARY KEY,
    holder     TEXT NOT NULL,
    held_until BIGINT NOT NULL,
    tried_at   BIGINT NOT NULL,
    good_at    BIGINT NOT NULL,
    failure    TEXT NOT NULL,
    summary    TEXT NOT NULL,
    refused    BIGINT NOT NULL
);

-- Apart from the lease, so that renewing that does not write these again.
CREATE TABLE pull_rejects (
    id      BIGINT PRIMARY KEY,
    content BLOB NOT NULL
);

-- A change's ID is a digest of it, so an approval cannot come to mean something else.
CREATE TABLE waiting_changes (
    id      TEXT PRIMARY KEY,
    content TEXT NOT NULL
);

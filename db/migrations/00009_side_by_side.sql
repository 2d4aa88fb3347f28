-- Failed sign-ins, by where they came from.
CREATE TABLE failures (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    address    TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX failures_address ON failures (address, expires_at);
CREATE INDEX failures_expiry ON failures (expires_at);
INSERT INTO failures (address, expires_at)
WITH RECURSIVE counted (name, n, expires_at) AS (
    SELECT name, count, expires_at FROM tallies WHERE name LIKE 'address %'
    UNION ALL SELECT name, n - 1, expires_at FROM counted WHERE n > 1)
SELECT name, expires_at FROM counted;

-- Events that have committed with their change on PostgreSQL, and are about to join the chain.
CREATE TABLE audit_waiting (
    id      INTEGER PRIMARY KEY AUTOINCREMENT,
    at      BIGINT NOT NULL,
    action  TEXT NOT NULL,
    actor   TEXT NOT NULL,
    subject TEXT NOT NULL,
    address TEXT NOT NULL,
    detail  TEXT NOT NULL,
    mac     BLOB NOT NULL
);

-- The hashes of passwords that someone else may know, one to a line. None can be chosen again.
ALTER TABLE users ADD COLUMN suspect_passwords TEXT NOT NULL DEFAULT '';

-- Whether a pulled roster has listed the account. Until now, only a pull that added or changed it left a trace.
ALTER TABLE users ADD COLUMN pulled BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE users SET pulled = TRUE WHERE oprid IN (
    SELECT subject FROM audit WHERE actor = '(roster)' AND action <> 'account.disabled');

-- At most one row: the latest time that the sweeps have believed, and when they first ran under this schema.
CREATE TABLE sweep_clock (
    id         BIGINT PRIMARY KEY,
    trusted_at BIGINT NOT NULL,
    began_at   BIGINT NOT NULL
);
INSERT INTO sweep_clock (id, trusted_at, began_at) SELECT 1, at, 0 FROM audit ORDER BY seq DESC LIMIT 1;

-- A leaver can cause any other hold, so only containment puts off an erasure.
DROP INDEX users_leavers;
CREATE INDEX users_leavers ON users (disabled_at) WHERE disabled AND erased_at = 0 AND hold <> 'contained';

-- The notice that an account is disabled has no link.
DELETE FROM links WHERE topic = 'account.disabled';

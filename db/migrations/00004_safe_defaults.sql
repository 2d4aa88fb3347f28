-- The hashes of passwords that someone else may know, one to a line. None can be chosen again.
ALTER TABLE users ADD COLUMN suspect_passwords TEXT NOT NULL DEFAULT '';

-- The hashes of the last few before the present one, likewise. They become suspect with it.
ALTER TABLE users ADD COLUMN replaced_passwords TEXT NOT NULL DEFAULT '';

-- Whether a pulled roster has listed the account. Until now, only a pull that added or changed it left a trace.
ALTER TABLE users ADD COLUMN pulled BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE users SET pulled = TRUE WHERE id IN (
    SELECT held.user_id FROM audit e JOIN (
        SELECT id AS user_id, oprid, created_at AS began_at, 9000000000000000000 AS ended_at FROM users
        UNION ALL SELECT user_id, oprid, began_at, ended_at FROM former_oprids) AS held
    ON held.oprid = e.subject AND e.at BETWEEN held.began_at AND held.ended_at
    WHERE e.actor = '(roster)' AND e.action NOT IN ('account.disabled', 'account.oprid_given_up')
        OR e.action = 'account.enabled'
    GROUP BY held.user_id
    -- A pull leaves alone an account that someone else has enabled, until it lists it again.
    HAVING COUNT(*) FILTER (WHERE e.actor <> '(roster)') = 0);

-- At most one row: the latest time that the sweeps have believed, and when they first ran under this schema.
CREATE TABLE sweep_clock (
    id         BIGINT PRIMARY KEY,
    trusted_at BIGINT NOT NULL,
    began_at   BIGINT NOT NULL
);
INSERT INTO sweep_clock (id, trusted_at, began_at) SELECT 1, at, 0 FROM audit ORDER BY seq DESC LIMIT 1;

-- A leaver can cause a hold, so the sweep now reaches held accounts too, unless they are contained.
DROP INDEX users_leavers;
CREATE INDEX users_leavers ON users (disabled_at) WHERE disabled AND erased_at = 0;

-- The notice that an account is disabled has no link.
DELETE FROM links WHERE topic = 'account.disabled';
